"""A receiver that is running, and how a configuration is put in force in it."""

import asyncio
import logging
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from aiohttp import web

from ippfax.common.text import count
from ippfax.common.threads import run_detached
from ippfax.daemon import dnssd, system
from ippfax.daemon.assembly import Assembly
from ippfax.daemon.config import Config
from ippfax.daemon.http.listener import Listener
from ippfax.daemon.http.ports import Port
from ippfax.daemon.routes import Routes
from ippfax.daemon.setup import Setup, read_again
from ippfax.daemon.supervisor import Supervisor
from ippfax.services import mailboxes

log = logging.getLogger("ippfax")

_UPLOAD_GRACE_SECONDS = 60
_SINK_GRACE_SECONDS = 5
# Besides its socket, a connection may have an upload and a download open.
_FILES_PER_CONNECTION = 3
_OTHER_FILES = 256


class Receiver:
    """After `open`, `config`, `identity` and `services` are those that are in force."""

    def __init__(self, assembly: Assembly, supervisor: Supervisor, ports: list[Port], config_file: Path | None) -> None:
        self.supervisor = supervisor
        self.ports = ports
        self._assembly = assembly
        self._config_file = config_file
        self._accepting: list[asyncio.Task[None]] = []
        self._loops_of_setup: list[asyncio.Task[None]] = []

    async def open(self, setup: Setup) -> None:
        await self._prepare(setup)
        self._put_in_force(setup)
        self._routes = Routes(self.config, self.identity, self.services)
        self._runner = web.AppRunner(self._routes.application, access_log=None, shutdown_timeout=1, read_bufsize=65_536)
        await self._runner.setup()
        assert self._runner.server
        self._listener = Listener(self.config, self.identity.context, self._runner.server, self._routes.connections)
        self.supervisor.start(self._listener.close_idle)
        self._accepting = [self.supervisor.start(partial(self._listener.accept, port)) for port in self.ports]
        await self._assembly.wait_for_listeners()

    async def reload(self, load_config: Callable[[], Config]) -> None:
        """It touches no socket and no request, so nothing is dropped. If it raises, nothing has changed."""
        setup = await run_detached(read_again, load_config, self.config)
        await self._prepare(setup)
        # Nothing from here on waits, so no request can see half of each configuration.
        self._put_in_force(setup)
        self._routes.configure(self.config, self.identity, self.services)
        self._listener.configure(self.config, self.identity.context)

    async def drain(self) -> None:
        """Take nothing new, and give what is under way some time to finish."""
        routes = self._routes
        routes.is_closing = True
        for task in self._accepting:
            task.cancel()
        if routes.open_requests:
            verb = "has" if routes.open_requests == 1 else "have"
            log.info("stopping, once %s %s finished", count(routes.open_requests, "open request"), verb)
        await self._assembly.stop_collecting()
        await _wait_while(lambda: routes.open_requests > 0, _UPLOAD_GRACE_SECONDS)
        if routes.open_requests:
            log.warning("stopping, although %s did not finish", count(routes.open_requests, "open request"))
        await self.services.open_jobs.close_abandoned(idle_seconds=0)
        self._assembly.stop_delivering()
        await _wait_while(lambda: self._assembly.is_delivering, _SINK_GRACE_SECONDS)

    async def close(self) -> None:
        for task in self._accepting:
            task.cancel()
        await self._runner.cleanup()

    async def _prepare(self, setup: Setup) -> None:
        """The steps that wait for the disk. The one that can fail comes first."""
        config = setup.config
        await self._assembly.record_sinks(config)
        await asyncio.to_thread(mailboxes.record_listed, config.data_dir, config.mailboxes)
        await setup.identity.renew_if_due()

    def _put_in_force(self, setup: Setup) -> None:
        config = self.config = setup.config
        self.identity = setup.identity
        system.allow_open_files(_FILES_PER_CONNECTION * config.limits.connections + _OTHER_FILES)
        secrets = [path for path in (self._config_file, config.tls.key, config.mail.password_file) if path]
        self.services = self._assembly.configure(config, self.identity, setup.sinks, secrets)
        earlier = self._loops_of_setup
        for task in earlier:
            task.cancel()
        self._loops_of_setup = [
            self.supervisor.start(self.identity.keep_renewed),
            self.supervisor.start(partial(self._announce, setup, earlier)),
        ]

    async def _announce(self, setup: Setup, earlier: list[asyncio.Task[None]]) -> None:
        if earlier:  # While the old announcement stands, the new one would have to take another name.
            await asyncio.wait(earlier)
        await dnssd.announce(setup.config, setup.identity, self.ports)


async def _wait_while(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while condition() and time.monotonic() < deadline:
        await asyncio.sleep(0.05)
