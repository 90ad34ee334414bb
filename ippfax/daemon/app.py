"""Starts a receiver, reloads it on SIGHUP, and stops it without losing an upload."""

import asyncio
import logging
import signal
import sys
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from pathlib import Path

from ippfax.common import records
from ippfax.daemon import announcements, system
from ippfax.daemon.assembly import Assembly, make_sinks, open_store
from ippfax.daemon.config import Config
from ippfax.daemon.http.ports import bind
from ippfax.daemon.identity import Identity
from ippfax.daemon.receiver import Receiver
from ippfax.daemon.setup import Setup, check_files
from ippfax.daemon.supervisor import Supervisor
from ippfax.pdfis.errors import Error, Usage
from ippfax.services import mailboxes

log = logging.getLogger("ippfax")

# These wait for the spool and for nothing else. Each has its own connection to the database, so there are few.
_SPOOL_THREADS = 5


def check(config: Config) -> None:
    """Raises whatever can be wrong with a configuration short of running it. Nothing is written."""
    check_files(config)
    make_sinks(config)
    if faults := list(mailboxes.route_faults(config.routes, config.mailboxes)):
        raise Usage(f"{faults[0]} (`serve` would start with a warning, and no fax would take that route)")


def serve(load_config: Callable[[], Config], config_file: Path | None) -> int:
    """Run until a signal says to stop, and give the exit status. SIGHUP calls `load_config` again."""
    with asyncio.Runner(loop_factory=system.new_event_loop) as runner:
        return runner.run(_serve(load_config, config_file))


async def _serve(load_config: Callable[[], Config], config_file: Path | None) -> int:
    hung_up = asyncio.Event()
    if sys.platform != "win32":  # Before the file is read, so that no change to it can be missed.
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    async with running(load_config(), config_file) as receiver:
        supervisor = receiver.supervisor
        for number in (signal.SIGTERM, signal.SIGINT):
            with suppress(NotImplementedError):  # Windows.
                asyncio.get_running_loop().add_signal_handler(number, supervisor.stop.set)
        announcements.log_start(receiver.config, receiver.identity, receiver.services, receiver.ports)
        reloading = supervisor.start(partial(_reload_when_asked, receiver, hung_up, load_config))
        system.notify("READY=1")
        await supervisor.stop.wait()
        reloading.cancel()
        system.notify("STOPPING=1")
    return int(supervisor.has_failed)


async def _reload_when_asked(receiver: Receiver, hung_up: asyncio.Event, load_config: Callable[[], Config]) -> None:
    while True:
        await hung_up.wait()
        hung_up.clear()
        system.notify("RELOADING=1")
        try:
            await receiver.reload(load_config)
        except (Error, OSError) as error:
            log.error("the configuration was not reloaded, and the old one stays in force: %s", error)
        else:
            announcements.log_reload(receiver.config, receiver.identity, receiver.services)
        system.notify("READY=1")


@asynccontextmanager
async def running(config: Config, config_file: Path | None = None) -> AsyncIterator[Receiver]:
    """`config_file` is where the configuration came from, which workers must not read."""
    check_files(config)
    sinks = make_sinks(config)
    async with AsyncExitStack() as stack:
        # The ports come first, so that a receiver which cannot listen makes no data folder.
        ports = bind(config)
        for port in ports:
            stack.enter_context(port.socket)
        _lock_data_folder(config, stack)
        store = open_store(config)
        stack.callback(store.close)
        asyncio.get_running_loop().set_default_executor(stack.enter_context(ThreadPoolExecutor(_SPOOL_THREADS)))

        supervisor = Supervisor()
        assembly = Assembly(config, store, supervisor.start)
        stack.push_async_callback(assembly.close)
        stack.push_async_callback(supervisor.close)
        receiver = Receiver(assembly, supervisor, ports, config_file)
        await receiver.open(Setup(config=config, sinks=sinks, identity=Identity(config)))
        stack.push_async_callback(receiver.close)
        yield receiver
        await receiver.drain()


def _lock_data_folder(config: Config, stack: AsyncExitStack) -> None:
    lock_file = stack.enter_context(records.open_private(config.data_dir / "lock"))
    try:
        records.lock(lock_file, wait=False)
    except BlockingIOError:
        raise Error(f"another receiver is using {config.data_dir}: give this one its own --data-dir") from None
