"""Asks every sink at once whether it could take a fax. None can hold up another, or the end of the command."""

import asyncio
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import ParamSpec, TypeVar

from ippfax.services.doctor import machine
from ippfax.services.doctor.findings import Finding, describe, ok, problem, warning
from ippfax.sinks import shown
from ippfax.sinks.base import Sink

P = ParamSpec("P")
T = TypeVar("T")

PROBE_TIMEOUT = 10
_ADVICE = "Mend the sink, or its address in the configuration. Its faxes wait until then."


class _Abandonable(ThreadPoolExecutor):
    """Python waits at exit for a pool's threads, and one that is stuck on a dead share never ends. These it leaves.

    It is a ThreadPoolExecutor only because asyncio takes no other kind.
    """

    def submit(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        future: Future[T] = Future()
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(function(*args, **kwargs))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        return future


def sinks(uris: Sequence[str], make: Callable[[str], Sink]) -> Iterator[Finding]:
    """Each has a thread and an event loop of its own, so the deadline holds even for one that blocks its loop."""
    threads = _Abandonable()
    made: dict[str, Sink] = {}
    probes = {uri: threads.submit(asyncio.run, _probe(uri, make, made)) for uri in uris}
    wait(probes.values(), PROBE_TIMEOUT)
    for uri, probe in probes.items():
        if not probe.done():
            yield problem(f"the sink {uri} did not answer in {PROBE_TIMEOUT} seconds", _ADVICE)
        elif error := probe.exception():
            yield problem(f"the sink {shown(uri)} cannot take a fax: {describe(error)}", _ADVICE)
        else:
            yield ok(f"the sink {uri} is ready")
        if uri in made:
            yield from _other_findings(uri, made[uri])


def _other_findings(uri: str, sink: Sink) -> Iterator[Finding]:
    if sink.doubt:
        yield warning(f"the sink {uri} {sink.doubt.message}", sink.doubt.advice)
    yield from machine.exposed_secrets(sink.secrets)


async def _probe(uri: str, make: Callable[[str], Sink], made: dict[str, Sink]) -> None:
    asyncio.get_running_loop().set_default_executor(_Abandonable())
    made[uri] = make(uri)
    await made[uri].probe()
