"""Starts a receiver, and stops it without losing an upload."""

import asyncio
import datetime
import logging
import shlex
import time
from collections.abc import AsyncIterator, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

from aiohttp import web

from ippfax import __version__, sinks
from ippfax.common import records, text
from ippfax.daemon import description, listener, spool, system
from ippfax.daemon.config import Config, default_data_dir
from ippfax.daemon.core import Core
from ippfax.daemon.outbox import Outbox
from ippfax.daemon.routes import Routes
from ippfax.daemon.store import Store
from ippfax.ipp import address
from ippfax.pdfis import keys
from ippfax.pdfis.errors import Error

log = logging.getLogger("ippfax")
UPLOAD_GRACE_SECONDS = 60
_SINK_GRACE_SECONDS = 5
_RETENTION_SECONDS = 600


def check(config: Config) -> dict[str, sinks.Sink]:
    """Whatever can be wrong with a configuration short of running it. Nothing is written."""
    for path in filter(None, (config.tls.client_ca, config.access.trusted_signers)):
        keys.read_certificates(path)
    if config.tls.certificate and config.tls.key:
        keys.read_key(config.tls.key, keys.read_certificates(config.tls.certificate)[0])
    if config.mail.password_file:
        config.mail.password_file.open("rb").close()
    return sinks.make_all(config)


class Receiver:
    """`listeners` has each bound host and port, and whether it has TLS. `stop` is set if a part fails."""

    def __init__(self, core: Core, ports: list[listener.Port]) -> None:
        self.core = core
        names = ((port.socket.getsockname(), port.secure) for port in ports)
        self.listeners: list[tuple[str, int, bool]] = [(name[0], name[1], secure) for name, secure in names]
        self.stop = asyncio.Event()
        self.failed = False

    def start(self, work: Coroutine[Any, Any, None], stack: AsyncExitStack) -> asyncio.Task[None]:
        async def watched() -> None:
            try:
                await work
            except Exception:  # Carrying on without this part would lose faxes quietly.
                log.exception("a part of the receiver failed, so it stops")
                self.failed = True
                self.stop.set()

        async def end() -> None:
            task.cancel()
            await asyncio.wait([task])
            work.close()

        task = asyncio.create_task(watched())
        stack.push_async_callback(end)
        return task


@asynccontextmanager
async def running(config: Config) -> AsyncIterator[Receiver]:
    outputs = check(config)
    async with AsyncExitStack() as stack:
        ports = listener.bind(config)
        for port in ports:
            stack.enter_context(port.socket)
        try:
            records.lock(stack.enter_context(records.open_private(config.data_dir / "lock")), wait=False)
        except BlockingIOError:
            raise Error(f"another receiver is using {config.data_dir}: give this one its own --data-dir") from None
        system.allow_files(3 * config.limits.connections + 256)
        # Threads wait for the disk. Each has its own connection to the database, so there are few.
        threads = ThreadPoolExecutor(4 + len(outputs))
        asyncio.get_running_loop().set_default_executor(threads)
        store = Store(config.data_dir)
        stack.callback(store.close)
        stack.callback(threads.shutdown)
        store.spool.recover(store.inbox.is_listed)
        store.inbox.set_sinks(list(outputs))
        core = Core(config, store, outputs)
        stack.push_async_callback(core.intake.close)
        stack.push_async_callback(core.background.close)
        receiver = Receiver(core, ports)
        outbox = Outbox(core) if config.faxout.enabled else None
        routes = Routes(core, outbox, lambda: door.connections)
        runner = web.AppRunner(routes.application, access_log=None, shutdown_timeout=1, read_bufsize=65_536)
        await runner.setup()
        assert runner.server
        door = listener.Listener(config, core.identity.context, runner.server)
        for work in (door.sweep(), _retain(core, outbox), *(courier.run() for courier in core.couriers.values())):
            receiver.start(work, stack)
        if outbox:
            receiver.start(outbox.run(), stack)
        stack.push_async_callback(runner.cleanup)
        accepting = [receiver.start(door.accept(port), stack) for port in ports]
        public = [item for item in receiver.listeners if not listener.plain_address(item[0]).is_loopback]
        if config.discovery and public:
            receiver.start(_announce(core, public), stack)
        yield receiver
        await _drain(core, routes, accepting)


async def _drain(core: Core, routes: Routes, accepting: list[asyncio.Task[None]]) -> None:
    routes.closing = True
    for task in accepting:
        task.cancel()
    if routes.active:
        log.info(
            "stopping, once %s finished",
            text.count(routes.active, "open request") + (" has" if routes.active == 1 else " have"),
        )
    deadline = time.monotonic() + UPLOAD_GRACE_SECONDS
    while routes.active and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
    for courier in core.couriers.values():
        courier.stopping = True
    deadline = time.monotonic() + _SINK_GRACE_SECONDS
    while any(courier.busy for courier in core.couriers.values()) and time.monotonic() < deadline:
        await asyncio.sleep(0.05)


async def _announce(core: Core, listeners: list[tuple[str, int, bool]]) -> None:
    from ippfax.ipp import discovery

    config = core.config
    record = {"txtvers": "1", "qtotal": "1", "rp": address.FAXIN[1:], "ty": f"ippfax {__version__}", "ippfax": "1.0"}
    record |= {"UUID": str(core.uuid), "note": text.clean(config.location, 200), "Color": "T", "Duplex": "F"}
    record |= {"pdl": ",".join(description.formats(config)[:4]), "Fax": "T" if config.faxout.enabled else "F"}
    async with discovery.announced(
        config.name, listeners, record | ({"rfo": address.FAXOUT[1:]} if config.faxout.enabled else {})
    ):
        await asyncio.Event().wait()


async def _retain(core: Core, outbox: Outbox | None) -> None:
    retention = core.config.retention
    while retention.days or retention.bytes:
        before = (
            spool.stamp(datetime.datetime.now() - datetime.timedelta(min(retention.days, 18_000)))
            if retention.days
            else None
        )
        try:
            if removed := await asyncio.to_thread(core.inbox.expire, before, retention.bytes):
                log.info("retention removed %s", text.count(removed, "fax"))
            if outbox and before:
                await asyncio.to_thread(outbox.jobs.expire, before)
        except (Error, OSError) as error:
            log.warning("retention failed: %s", error)
        await asyncio.sleep(_RETENTION_SECONDS)


def introduce(receiver: Receiver) -> None:
    """Tell the administrator where the receiver is, and how to get in."""
    core, config = receiver.core, receiver.core.config
    for host, port, secure in receiver.listeners:
        log.info("listening on %s", address.Address("ippfax" if secure else "ipp", host, port, address.FAXIN))
    log.info("certificate SHA-256 %s", core.identity.fingerprint)
    if core.identity.certificate.not_valid_after_utc < datetime.datetime.now(datetime.UTC) + datetime.timedelta(30):
        log.warning("the certificate expires on %s", core.identity.certificate.not_valid_after_utc.date())
    for sink, count in core.inbox.waiting().items():
        if sink not in core.couriers:
            log.warning(
                "%s for %s, which is no longer a sink: see `ippfax inbox reprint`",
                text.count(count, "fax") + " waiting",
                sink,
            )
    host, port, _ = next((item for item in receiver.listeners if item[2]), ("", 0, False))
    if port and not config.stream:
        host = next(iter(config.hostnames), "localhost" if listener.plain_address(host).is_unspecified else host)
        log.info("the inbox is at https://%s/inbox", address.join(host, port))
        if not core.store.users.all():
            folder = "" if config.data_dir == default_data_dir() else f" --data-dir {shlex.quote(str(core.spool.root))}"
            log.info("nobody can log in yet; to get in, run: ippfax user add NAME --admin%s", folder)
