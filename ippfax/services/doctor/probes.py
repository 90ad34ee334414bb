"""Asks sinks, gateways and sources whether they work. None can hold up another, or the end of the command."""

import asyncio
import threading
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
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


def links(kind: str, probes: Mapping[str, Callable[[], Awaitable[None]]]) -> Iterator[Finding]:
    """`kind` is "gateway" or "source", and `probes` has a function for each, by its label."""
    advice = f"Mend the {kind}, or its address in the configuration. Nothing else waits for it."
    for label, probe in side_by_side(probes, PROBE_TIMEOUT).items():
        if not probe.done():
            yield problem(f"the {kind} {label} did not answer in {PROBE_TIMEOUT} seconds", advice)
        elif error := probe.exception():
            yield problem(f"the {kind} {label} is down: {describe(error)}", advice)
        else:
            yield ok(f"the {kind} {label} is ready")


def side_by_side(probes: Mapping[str, Callable[[], Awaitable[None]]], seconds: float) -> dict[str, Future[None]]:
    """Each probe, as it stands once all have ended or the time is up."""
    threads = _Abandonable()
    running = {label: threads.submit(asyncio.run, _probe_link(probe)) for label, probe in probes.items()}
    wait(running.values(), seconds)
    return running


async def _probe_link(probe: Callable[[], Awaitable[None]]) -> None:
    asyncio.get_running_loop().set_default_executor(_Abandonable())
    await probe()


def _other_findings(uri: str, sink: Sink) -> Iterator[Finding]:
    if sink.doubt:
        yield warning(f"the sink {uri} {sink.doubt.message}", sink.doubt.advice)
    yield from machine.exposed_secrets(sink.secrets)


async def _probe(uri: str, make: Callable[[str], Sink], made: dict[str, Sink]) -> None:
    asyncio.get_running_loop().set_default_executor(_Abandonable())
    made[uri] = make(uri)
    await made[uri].probe()
