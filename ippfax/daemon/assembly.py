"""Builds a receiver's services from its configuration. Only this and its four helpers see below them."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from ippfax import sinks
from ippfax.daemon import alerting, incoming, outgoing
from ippfax.daemon.alerting import Alerting
from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.daemon.incoming import Incoming
from ippfax.daemon.outgoing import Outgoing
from ippfax.daemon.recognising import Recognising
from ippfax.daemon.supervisor import Loop
from ippfax.ipp import pins
from ippfax.model.links import LinkStatus
from ippfax.pdfis.errors import Usage
from ippfax.services.accounts import Accounts
from ippfax.services.address_book import AddressBook
from ippfax.services.arrivals import Arrivals
from ippfax.services.audit import AuditTrail
from ippfax.services.blocking import Blocking
from ippfax.services.deletion import Deletion
from ippfax.services.delivery import DeliveryQueue
from ippfax.services.disk import Disk
from ippfax.services.documents import Documents
from ippfax.services.filing import Filing
from ippfax.services.health import Health
from ippfax.services.idempotency import Idempotency
from ippfax.services.inbox import Inbox
from ippfax.services.intake import Intake, IntakePolicy
from ippfax.services.logins import Logins
from ippfax.services.mailboxes import Mailboxes
from ippfax.services.metrics import Metrics
from ippfax.services.news import News
from ippfax.services.open_jobs import OpenJobs
from ippfax.services.pages import Pages
from ippfax.services.receipts import Receipts
from ippfax.services.reprinting import Reprinting
from ippfax.services.retention import RetentionService
from ippfax.services.routing import Routing
from ippfax.services.running import Services
from ippfax.services.streaming import Streamer
from ippfax.services.tokens import Tokens
from ippfax.services.triage import Triage
from ippfax.sinks.base import Sink, SinkSettings, StreamingSink
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool

Sinks = dict[str, Sink]  # By URI.


def make_sinks(config: Config) -> Sinks:
    """Raises Usage if one is wrong."""
    settings = SinkSettings(
        pins_file=config.data_dir / pins.FILE_NAME,
        media=config.media,
        commands=config.commands,
        mail=config.mail,
        webhooks=config.webhooks,
    )
    made = {uri: sinks.make(uri, settings) for uri in config.all_sinks()}
    can_stream = len(made) == 1 and all(isinstance(sink, StreamingSink) for sink in made.values())
    if config.stream and not can_stream:
        raise Usage("--stream needs exactly one sink, and it must be device:, socket://, ipp:// or ipps://")
    return made


def check_links(config: Config) -> None:
    """Raises whatever is wrong with a gateway's or a source's settings. None of them is asked anything."""
    outgoing.check(config)
    alerting.check(config)
    incoming.make_sources(config)
    for path in incoming.secrets(config):
        path.open("rb").close()


def link_secrets(config: Config) -> list[Path]:
    return [*outgoing.secrets(config), *incoming.secrets(config), *alerting.secrets(config)]


def open_store(config: Config) -> Store:
    """The caller holds the data folder's lock, so whatever is unfinished in it is left from a crash."""
    store = Store(config.data_dir)
    store.spool.recover()
    return store


class Assembly:
    """Keeps the parts that have state, and builds the rest anew around them for each configuration.

    A request that is under way goes on with the services that it began with. `start` runs a loop until the receiver
    stops, or until its task is canceled.
    """

    def __init__(self, config: Config, store: Store, start: Callable[[Loop], asyncio.Task[None]]) -> None:
        self._store = store
        self._start = start
        self._metrics = Metrics()
        # Two pools, so that a long job for a printer never keeps a sender waiting.
        self._intake_workers = WorkerPool(config.limits, store.spool.scratch)
        self._background_workers = WorkerPool(config.limits, store.spool.scratch)
        self._documents = Documents(store, self._background_workers)
        self._inbox = Inbox(store)
        self._logins = Logins(store)
        self._filing = Filing(store.faxes, _routing(config), self._wake, self._metrics, self._blocking(config))
        self._arrivals = Arrivals()
        self._tokens = Tokens(store)
        self._idempotency = Idempotency(store)
        self._incoming = Incoming(store, start, self._intake_workers)
        self._outgoing = Outgoing(
            store,
            start,
            intake_workers=self._intake_workers,
            background_workers=self._background_workers,
            filing=self._filing,
        )
        self._recognising = Recognising(store, start)
        self._alerting = Alerting(store, start)
        # A sink that leaves the configuration keeps its queue, which finishes the tries that it has begun.
        self._queues: dict[str, DeliveryQueue] = {}
        self._open_jobs: OpenJobs | None = None
        self._streamer: Streamer | None = None
        self._retention: asyncio.Task[None] | None = None

    @property
    def is_delivering(self) -> bool:
        return any(queue.is_busy for queue in self._queues.values())

    def stop_delivering(self) -> None:
        for queue in self._queues.values():
            queue.stop()

    async def wait_for_listeners(self) -> None:
        await self._incoming.wait_for_listeners()

    async def stop_collecting(self) -> None:
        await self._incoming.stop()

    async def close(self) -> None:
        await self._alerting.close()
        await self._recognising.close()
        await self._background_workers.close()
        await self._intake_workers.close()

    async def record_sinks(self, config: Config) -> None:
        """Commands learn from the database which sinks there are."""
        await asyncio.to_thread(self._store.deliveries.set_sinks, config.all_sinks())

    def configure(self, config: Config, identity: Identity, sinks: Sinks, secrets: list[Path]) -> Services:
        """Put a configuration in force, and give its services. `secrets` are files that no worker may read."""
        store = self._store
        secrets = [*secrets, *link_secrets(config), *(path for sink in sinks.values() for path in sink.secrets)]
        for pool in (self._intake_workers, self._background_workers):
            pool.configure(config.limits, private=secrets)
        queues = self._configure_queues(sinks)
        self._filing.routing = _routing(config)
        self._filing.blocking = self._blocking(config)
        deletion = Deletion(store, self._inbox, config.retention, defers_scrubbing=True)
        mailboxes = Mailboxes(store, config.mailboxes)
        self._restart_retention(config, deletion)
        disk = Disk(store.spool, config.limits.free_bytes)
        intake = self._intake(config, disk, queues)
        services = Services(
            intake=intake,
            open_jobs=self._configure_open_jobs(intake, config.limits.document_bytes),
            receipts=Receipts(config.name, identity),
            inbox=self._inbox,
            documents=self._documents,
            reprinting=Reprinting(store, self._inbox, wake=self._wake),
            deletion=deletion,
            accounts=Accounts(store, mailboxes),
            triage=Triage(store, self._inbox, mailboxes),
            blocking=self._filing.blocking,
            pages=Pages(store, self._inbox),
            address_book=AddressBook(store, config.faxout.country),
            news=News(store, self._inbox),
            tokens=self._tokens,
            idempotency=self._idempotency,
            audit=AuditTrail(store, self._inbox),
            mailboxes=mailboxes,
            logins=self._logins,
            disk=disk,
            health=Health(
                store, disk, queues, self._links, keeps_documents=not config.stream, sink_names=config.sink_names
            ),
            metrics=self._metrics,
        )
        services = self._outgoing.configure(config, services)
        self._incoming.configure(config, identity, services)
        self._recognising.configure(config, secrets, services)
        self._alerting.configure(config, identity, services)
        return services

    def _blocking(self, config: Config) -> Blocking:
        return Blocking(self._store, self._inbox, config.faxout.country)

    def _links(self) -> list[LinkStatus]:
        return [*self._outgoing.links(), *self._incoming.links()]

    def _wake(self, sink: str) -> None:
        if sink in self._queues:
            self._queues[sink].wake()

    def _configure_queues(self, sinks: Sinks) -> dict[str, DeliveryQueue]:
        for queue in self._queues.values():
            queue.retire()
        for uri, sink in sinks.items():
            if uri in self._queues:
                self._queues[uri].replace_sink(sink)
            else:
                self._queues[uri] = DeliveryQueue(uri, sink, self._store, self._documents, self._metrics)
                self._start(self._queues[uri].run)
        return {uri: self._queues[uri] for uri in sinks}

    def _configure_open_jobs(self, intake: Intake, max_bytes: int) -> OpenJobs:
        if self._open_jobs is None:
            self._open_jobs = OpenJobs(intake, self._store.unfiled, max_bytes)
            self._start(self._open_jobs.run)
        self._open_jobs.intake = intake
        self._open_jobs.max_bytes = max_bytes
        return self._open_jobs

    def _restart_retention(self, config: Config, deletion: Deletion) -> None:
        if self._retention:
            self._retention.cancel()
        retention = RetentionService(config.retention, self._store, deletion, sends_faxes=config.faxout.enabled)
        self._retention = self._start(retention.run)

    def _intake(self, config: Config, disk: Disk, queues: dict[str, DeliveryQueue]) -> Intake:
        if config.stream:
            (queue,) = queues.values()
            self._streamer = self._streamer or Streamer(queue, self._intake_workers, config.limits)
            self._streamer.queue = queue
            self._streamer.limits = config.limits
        return Intake(
            IntakePolicy(strict=config.strict, max_pages=config.limits.pages, access=config.access),
            faxes=self._store.faxes,
            disk=disk,
            workers=self._intake_workers,
            filing=self._filing,
            arrivals=self._arrivals,
            streamer=self._streamer,
        )


def _routing(config: Config) -> Routing:
    return Routing(routes=config.routes, default=config.sinks, country=config.faxout.country)
