"""Builds the sources of the configuration, and keeps each at work."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.daemon.supervisor import Loop
from ippfax.model.links import LinkStatus
from ippfax.model.source_settings import SourceSettings
from ippfax.pdfis.errors import Usage
from ippfax.services.running import Services
from ippfax.storage import layout
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool

if TYPE_CHECKING:  # A receiver without sources is spared their memory.
    from ippfax.services.collecting import Collector
    from ippfax.sources.base import Source
    from ippfax.sources.post import PostOffice

_LISTEN_TIMEOUT = 1


def make_sources(config: Config) -> "list[Source]":
    """Raises Usage if one is wrong."""
    if not config.sources:
        return []
    from ippfax import sources
    from ippfax.sources.base import Surroundings

    surroundings = Surroundings(own_folders=_own_folders(config))
    made = [sources.make(settings, surroundings) for settings in config.sources]
    places = [source.place for source in made]
    for source in made:
        if places.count(source.place) > 1:
            raise Usage(f"the source {source.label!r} is listed twice")
    return made


def secrets(config: Config) -> list[Path]:
    """The sources' files that no worker may read."""
    return [path for settings in config.sources for path in settings.secrets]


def probes(config: Config) -> dict[str, Callable[[], Awaitable[None]]]:
    """For each source, by its label, a function that raises if no fax could come from it."""
    return {source.label: source.probe for source in make_sources(config)}


def _own_folders(config: Config) -> dict[Path, str]:
    root = config.data_dir.absolute()
    folders = dict.fromkeys((root, root / layout.SCRATCH, root / layout.PICTURES), "the receiver's own data")
    for uri in config.all_sinks():
        if uri.startswith("dir:"):
            path = Path(uri.removeprefix("dir:").partition("?")[0]).expanduser().absolute()
            folders[path] = f"the folder of the sink {uri}, so each fax would come in again and again"
    return folders


class Incoming:
    """A source whose settings a reload leaves alone goes on undisturbed, with the connections that it has."""

    def __init__(self, store: Store, start: Callable[[Loop], asyncio.Task[None]], workers: WorkerPool) -> None:
        self._store = store
        self._start = start
        self._workers = workers
        self._running: dict[SourceSettings, tuple[Collector, asyncio.Task[None]]] = {}

    def links(self) -> list[LinkStatus]:
        collectors = [collector for collector, _ in self._running.values()]
        return [replace(collector.status, has_tried=collector.has_tried.is_set()) for collector in collectors]

    def configure(self, config: Config, identity: Identity, services: Services) -> None:
        sources = make_sources(config)
        ending = [task for settings, (_, task) in self._running.items() if settings not in config.sources]
        for task in ending:
            task.cancel()
        earlier, self._running = self._running, {}
        if not sources:
            return
        from ippfax.services.collecting import CollectingTerms, Collector

        terms = CollectingTerms(
            intake=services.intake,
            workers=self._workers,
            limits=config.limits,
            metrics=services.metrics,
            country=config.faxout.country,
            post_office=partial(self._post_office, config, identity, services),
        )
        for source in sources:
            if source.settings in earlier:
                collector, task = earlier[source.settings]
                collector.terms = terms
                collector.source.adopt(source)
            else:
                collector = Collector(source, terms)
                task = self._start(partial(_run_after, ending, collector))
            self._running[source.settings] = (collector, task)

    async def wait_for_listeners(self) -> None:
        """So that a receiver which says that it is ready takes mail too. No other source is waited for."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_LISTEN_TIMEOUT):
                for collector, _ in self._running.values():
                    if collector.source.is_listener:
                        await collector.has_tried.wait()

    async def stop(self) -> None:
        tasks = [task for _, task in self._running.values()]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _post_office(
        self, config: Config, identity: Identity, services: Services, settings: SourceSettings
    ) -> "PostOffice":
        from ippfax.services.mail_addresses import MailAddresses
        from ippfax.services.mail_intake import MailIntake

        own_names = (*config.hostnames, socket.gethostname(), "localhost")
        addresses = MailAddresses(
            domains=settings.domains or own_names,
            listed=config.mailboxes,
            added=services.mailboxes.added,
            fallback=settings.mailbox,
            return_address=config.mail.sender,
        )
        return MailIntake(
            services,
            addresses,
            store=self._store,
            workers=self._workers,
            tls=identity.context,
            access=config.access,
            limits=config.limits,
        )


async def _run_after(ending: list[asyncio.Task[None]], collector: "Collector") -> None:
    if ending:  # One of them may still hold the port or the folder.
        await asyncio.wait(ending)
    await collector.run()
