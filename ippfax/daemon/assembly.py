"""Builds a receiver's services from its configuration. This is the only part of the daemon that sees below them."""

import socket
from collections.abc import Callable, Coroutine
from dataclasses import replace

from ippfax import sinks
from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.ipp import address, pins
from ippfax.pdfis.errors import Usage
from ippfax.services.accounts import Accounts
from ippfax.services.deletion import Deletion
from ippfax.services.delivery import DeliveryQueue
from ippfax.services.disk import Disk
from ippfax.services.documents import Documents
from ippfax.services.filing import Filing
from ippfax.services.health import Health
from ippfax.services.inbox import Inbox
from ippfax.services.intake import Intake, IntakePolicy
from ippfax.services.logins import Logins
from ippfax.services.metrics import Metrics
from ippfax.services.receipts import Receipts
from ippfax.services.reprinting import Reprinting
from ippfax.services.retention import RetentionService
from ippfax.services.routing import Routing
from ippfax.services.running import Services
from ippfax.services.streaming import Streamer
from ippfax.sinks.base import Sink, SinkSettings, StreamingSink
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool

Loop = Callable[[], Coroutine[None, None, None]]


def make_sinks(config: Config) -> dict[str, Sink]:
    """Each by its URI. Raises Usage if one is wrong."""
    settings = SinkSettings(
        pins_file=config.data_dir / pins.FILE_NAME, media=config.media, commands=config.commands, mail=config.mail
    )
    made = {uri: sinks.make(uri, settings) for uri in config.all_sinks()}
    can_stream = len(made) == 1 and all(isinstance(sink, StreamingSink) for sink in made.values())
    if config.stream and not can_stream:
        raise Usage("--stream needs exactly one sink, and it must be device:, socket://, ipp:// or ipps://")
    return made


def open_store(config: Config) -> Store:
    """The caller holds the data folder's lock, so whatever is unfinished in it is left from a crash."""
    store = Store(config.data_dir)
    store.spool.recover()
    store.deliveries.set_sinks(config.all_sinks())
    return store


class Assembly:
    """The services, and the `loops` that must run for as long as they do."""

    def __init__(self, config: Config, store: Store, identity: Identity, sinks: dict[str, Sink]) -> None:
        self._config = config
        self._store = store
        # Two pools, so that a long job for a printer never keeps a sender waiting.
        self._intake_workers = WorkerPool(config.limits, store.spool.scratch)
        self._background_workers = WorkerPool(config.limits, store.spool.scratch)

        metrics = Metrics()
        disk = Disk(store.spool, config.limits.free_bytes)
        documents = Documents(store.spool, self._background_workers)
        self.queues = {uri: DeliveryQueue(uri, sink, store, documents, metrics) for uri, sink in sinks.items()}
        self._filing = Filing(store.faxes, Routing(routes=config.routes, default=config.sinks), self._wake, metrics)
        inbox = Inbox(store)
        deletion = Deletion(store.faxes, inbox)
        accounts = Accounts(store.users)
        self.services = Services(
            intake=self._intake(disk),
            receipts=Receipts(config.name, identity),
            inbox=inbox,
            documents=documents,
            reprinting=Reprinting(store.deliveries, inbox, wake=self._wake),
            deletion=deletion,
            accounts=accounts,
            logins=Logins(accounts),
            disk=disk,
            health=Health(store, disk, self.queues, keeps_documents=not config.stream),
            metrics=metrics,
        )
        retention = RetentionService(config.retention, store, deletion, sends_faxes=config.faxout.enabled)
        self.loops: list[Loop] = [retention.run, *(queue.run for queue in self.queues.values())]
        if config.faxout.enabled:
            self._add_sending()

    async def close(self) -> None:
        await self._background_workers.close()
        await self._intake_workers.close()

    def _wake(self, sink: str) -> None:
        self.queues[sink].wake()

    def _intake(self, disk: Disk) -> Intake:
        config = self._config
        streamer = None
        if config.stream:
            (queue,) = self.queues.values()
            streamer = Streamer(queue, self._intake_workers, config.limits)
        return Intake(
            IntakePolicy(strict=config.strict, max_pages=config.limits.pages, access=config.access),
            faxes=self._store.faxes,
            disk=disk,
            workers=self._intake_workers,
            filing=self._filing,
            streamer=streamer,
        )

    def _add_sending(self) -> None:
        # A receiver that does not send is spared the memory of these, and of the sender that they bring.
        from ippfax.gateways.ippfax import IppfaxGateway
        from ippfax.services.dispatch import Dispatcher
        from ippfax.services.reports import Reports
        from ippfax.services.sending import Sending, SendingPolicy

        config = self._config
        store = self._store
        own_host = next(iter(config.hostnames), socket.gethostname())
        own_uri = f"ipps://{own_host}{address.FAXIN}"
        gateway = IppfaxGateway(config.faxout, own_uri=own_uri, pins_file=store.spool.root / pins.FILE_NAME)
        reports = Reports(
            store.spool,
            self._background_workers,
            self._filing,
            receiver_name=config.name,
            media=next(iter(config.media), None),
        )
        dispatcher = Dispatcher(store, gateway, reports, self.services.metrics)
        sending = Sending(
            SendingPolicy(faxout=config.faxout, own_uri=own_uri, strict=config.strict, max_pages=config.limits.pages),
            jobs=store.jobs,
            disk=self.services.disk,
            workers=self._intake_workers,
            gateway=gateway,
            dispatcher=dispatcher,
        )
        self.services = replace(self.services, sending=sending, reports=reports)
        self.loops.append(dispatcher.run)
