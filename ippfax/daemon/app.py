"""Starts a receiver, and stops it without losing an upload."""

import asyncio
import logging
import signal
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial

from aiohttp import web

from ippfax.common import records
from ippfax.common.text import count
from ippfax.daemon import announcements, system
from ippfax.daemon.assembly import Assembly, Loop, make_sinks, open_store
from ippfax.daemon.config import Config
from ippfax.daemon.http.listener import Listener
from ippfax.daemon.http.ports import Port, bind
from ippfax.daemon.identity import Identity
from ippfax.daemon.routes import Routes
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Error, Usage
from ippfax.services import mailboxes
from ippfax.services.running import Services

log = logging.getLogger("ippfax")

_UPLOAD_GRACE_SECONDS = 60
_SINK_GRACE_SECONDS = 5
# Besides its socket, a connection may have an upload and a download open.
_FILES_PER_CONNECTION = 3
_OTHER_FILES = 256
# Threads wait for the disk. Each has its own connection to the database, so there are few.
# There are these, and one for each sink.
_SHARED_THREADS = 4


class Supervisor:
    """Runs the receiver's loops. If one fails, `stop` is set, since carrying on without it would lose faxes quietly."""

    def __init__(self, stack: AsyncExitStack) -> None:
        self.stop = asyncio.Event()
        self.has_failed = False
        self._stack = stack

    def start(self, loop: Loop) -> asyncio.Task[None]:
        """It runs until the stack unwinds."""
        task = asyncio.create_task(self._watch(loop))
        self._stack.push_async_callback(_cancel, task)
        return task

    async def _watch(self, loop: Loop) -> None:
        try:
            await loop()
        except Exception:
            log.exception("a part of the receiver failed, so it stops")
            self.has_failed = True
            self.stop.set()


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """A receiver that is running."""

    services: Services
    identity: Identity
    ports: list[Port]
    supervisor: Supervisor


def check(config: Config) -> None:
    """Raises whatever can be wrong with a configuration short of running it. Nothing is written."""
    _check_files(config)
    make_sinks(config)
    if faults := list(mailboxes.route_faults(config.routes, config.mailboxes)):
        raise Usage(f"{faults[0]} (`serve` would start with a warning, and no fax would take that route)")


async def serve(config: Config) -> int:
    """Run until a signal says to stop, and give the exit status."""
    async with running(config) as receiver:
        supervisor = receiver.supervisor
        for number in (signal.SIGTERM, signal.SIGINT):
            with suppress(NotImplementedError):  # Windows.
                asyncio.get_running_loop().add_signal_handler(number, supervisor.stop.set)
        announcements.log_start(config, receiver.identity, receiver.services, receiver.ports)
        system.notify("READY=1")
        await supervisor.stop.wait()
        system.notify("STOPPING=1")
    return int(supervisor.has_failed)


@asynccontextmanager
async def running(config: Config) -> AsyncIterator[Receiver]:
    _check_files(config)
    sinks = make_sinks(config)
    async with AsyncExitStack() as stack:
        # The ports come first, so that a receiver which cannot listen makes no data folder.
        ports = bind(config)
        for port in ports:
            stack.enter_context(port.socket)
        _lock_data_folder(config, stack)
        system.allow_open_files(_FILES_PER_CONNECTION * config.limits.connections + _OTHER_FILES)

        store = open_store(config)
        stack.callback(store.close)
        mailboxes.record_listed(config.data_dir, config.mailboxes)
        threads = stack.enter_context(ThreadPoolExecutor(_SHARED_THREADS + len(sinks)))
        asyncio.get_running_loop().set_default_executor(threads)
        identity = Identity(config)
        await identity.renew_if_due()
        assembly = Assembly(config, store, identity, sinks)
        stack.push_async_callback(assembly.close)

        routes = Routes(config, identity, assembly.services)
        runner = web.AppRunner(routes.application, access_log=None, shutdown_timeout=1, read_bufsize=65_536)
        await runner.setup()
        assert runner.server
        listener = Listener(
            config.limits, identity.context, runner.server, routes.connections, config.access.trusted_proxies
        )

        supervisor = Supervisor(stack)
        for loop in (listener.close_idle, identity.keep_renewed, *assembly.loops):
            supervisor.start(loop)
        stack.push_async_callback(runner.cleanup)
        accepting = [supervisor.start(partial(listener.accept, port)) for port in ports]
        supervisor.start(partial(announcements.announce, config, identity, ports))
        yield Receiver(services=assembly.services, identity=identity, ports=ports, supervisor=supervisor)
        await _drain(routes, accepting, assembly)


def _check_files(config: Config) -> None:
    for path in (config.tls.client_ca, config.access.trusted_signers):
        if path:
            keys.read_certificates(path)
    if config.tls.certificate and config.tls.key:
        keys.read_key(config.tls.key, keys.read_certificates(config.tls.certificate)[0])
    if config.mail.password_file:
        config.mail.password_file.open("rb").close()


def _lock_data_folder(config: Config, stack: AsyncExitStack) -> None:
    lock_file = stack.enter_context(records.open_private(config.data_dir / "lock"))
    try:
        records.lock(lock_file, wait=False)
    except BlockingIOError:
        raise Error(f"another receiver is using {config.data_dir}: give this one its own --data-dir") from None


async def _drain(routes: Routes, accepting: list[asyncio.Task[None]], assembly: Assembly) -> None:
    """Take nothing new, and give what is under way some time to finish."""
    routes.is_closing = True
    for task in accepting:
        task.cancel()
    if routes.open_requests:
        verb = "has" if routes.open_requests == 1 else "have"
        log.info("stopping, once %s %s finished", count(routes.open_requests, "open request"), verb)
    await _wait_while(lambda: routes.open_requests > 0, _UPLOAD_GRACE_SECONDS)
    for queue in assembly.queues.values():
        queue.stop()
    await _wait_while(lambda: any(queue.is_busy for queue in assembly.queues.values()), _SINK_GRACE_SECONDS)


async def _wait_while(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.05)


async def _cancel(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])
