"""How the receiver is doing, for IPP's printer state, the status page, /healthz and /metrics."""

import asyncio
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ippfax.model.alert import AlertState, Unsent
from ippfax.model.links import LinkStatus
from ippfax.model.printer_reading import PrinterReading
from ippfax.model.trouble import Kind, Sight, Trouble
from ippfax.model.user import User
from ippfax.pdfis.errors import Error
from ippfax.services import access
from ippfax.services.delivery import DeliveryQueue
from ippfax.services.disk import Disk
from ippfax.services.sink_watch import SinkWatch, SinkWatcher
from ippfax.storage.store import Store

_ANSWER_TIMEOUT = 5
_MAX_NAMED_FAXES = 10
# What a sink without a name is called, for those who may not see its URI. Every other kind is a printer.
_KINDS_OF_SINK = {"dir": "Folder", "mailto": "Mail", "command": "Program", "webhook": "Webhook"}


@dataclass(frozen=True, kw_only=True)
class SinkStatus:
    """One sink, as far as some user may know of it. Times are Unix times."""

    label: str
    uri: str | None
    in_trouble: bool
    reasons: tuple[str, ...] = ()
    down_since: float | None = None
    last_error: str | None = None
    waiting: int = 0
    is_stranded: bool = False  # The configuration no longer has this sink, but faxes still wait for it.
    is_unheard: bool = False  # It is a printer, and its first answer is awaited.
    reading: PrinterReading | None = None
    read_at: float | None = None
    is_reading_stale: bool = False  # The printer has failed to answer since.


@dataclass(frozen=True, kw_only=True)
class FailureCounts:
    """How many faxes there are with each outcome: failed, unknown or canceled."""

    received: Counter[str]
    outgoing: Counter[str]
    newest: list[int]  # The ids of a few of the received ones.


@dataclass(frozen=True, kw_only=True)
class RecognitionStatus:
    is_running: bool
    waiting: int  # Faxes.
    failed: int  # Faxes of which some page could not be read.


@dataclass(frozen=True, kw_only=True)
class AlertStatus:
    recipients: tuple[str, ...]
    open: tuple[Trouble, ...]
    unsent: tuple[Unsent, ...]


class Health:
    def __init__(
        self,
        store: Store,
        disk: Disk,
        queues: Mapping[str, DeliveryQueue],
        links: Callable[[], list[LinkStatus]] = list,
        *,
        keeps_documents: bool,
        sink_names: Mapping[str, str] | None = None,
    ) -> None:
        self._faxes = store.faxes
        self._deliveries = store.deliveries
        self._disk = disk
        self.queues = queues
        self._failures = store.alerts
        self._readings = store.pages.queue
        self._links = links
        self._sink_names = sink_names or {}
        self._keeps_documents = keeps_documents
        self._watcher: SinkWatcher | None = None
        self._alert_state: Callable[[], AlertState] = AlertState

    def attach(self, watcher: SinkWatcher, alert_state: Callable[[], AlertState]) -> None:
        """These two outlive a configuration, and are built from this service's own queues."""
        self._watcher = watcher
        self._alert_state = alert_state

    @property
    def disk_is_full(self) -> bool:
        """Whether faxes are refused for want of room."""
        return self._keeps_documents and self._disk.is_full

    @property
    def sinks_in_trouble(self) -> int:
        return sum(1 for queue in self.queues.values() if queue.last_error or queue.pause)

    @property
    def sink_reasons(self) -> list[str]:
        """The keywords of all sinks together, which say nothing of where a sink is."""
        return sorted({reason for queue in self.queues.values() for reason in _reasons(queue)})

    async def fault(self) -> str | None:
        """Why a fax could not be taken now. A sink in trouble is no such fault, since faxes wait for it."""
        try:
            # On the threads that store faxes, so that it notices if they are all stuck.
            await asyncio.wait_for(asyncio.to_thread(self._faxes.get, 0), _ANSWER_TIMEOUT)
            if self.disk_is_full:
                return "the disk is full"
        except TimeoutError:
            return "the spool does not answer"
        except (Error, OSError):
            return "the spool cannot be read"
        return None

    @property
    def sinks_down(self) -> int:
        """With those that are idle, as far as they are asked."""
        return sum(1 for uri in self.queues if self._watch(uri).error)

    def all_links(self) -> list[LinkStatus]:
        return self._links()

    def count_down(self, kind: str) -> int:
        """How many gateways, or how many sources, are down."""
        return sum(1 for link in self._links() if link.kind == kind and link.error)

    def links(self, user: User, kind: str) -> list[LinkStatus]:
        """The gateways, or the sources. Like a sink's, their addresses and errors are for administrators."""
        links = [link for link in self._links() if link.kind == kind]
        if access.may_see_sink_details(user):
            return links
        return [_link_without_details(link, number) for number, link in enumerate(links, 1)]

    def deliveries_waiting(self) -> int:
        return sum(self._deliveries.count_open_by_sink().values())

    def stranded(self) -> dict[str, int]:
        """How many faxes wait for each sink that the configuration no longer has."""
        waiting = self._deliveries.count_open_by_sink()
        return {sink: count for sink, count in waiting.items() if sink not in self.queues}

    def sinks(self, user: User) -> list[SinkStatus]:
        waiting = self._deliveries.count_open_by_sink()
        statuses = [self._sink_status(user, uri, waiting.get(uri, 0)) for uri in self.queues]
        for uri, count in self.stranded().items():
            label = self.sink_label(user, uri)
            statuses.append(SinkStatus(label=label, uri=uri, in_trouble=True, waiting=count, is_stranded=True))
        if access.may_see_sink_details(user):
            return statuses
        return [replace(status, uri=None, last_error=None, waiting=0) for status in statuses]

    def sink_label(self, user: User, uri: str) -> str:
        """What to call a sink, even one that has left the configuration. Only an administrator's can be its URI."""
        name = self._name(uri)
        if name is None and access.may_see_sink_details(user):
            return uri
        label = name or _kind(uri)
        if uri not in self.queues:
            return name or f"A former {label.lower()} sink"
        alike = [other for other in self.queues if (self._name(other) or _kind(other)) == label]
        if len(alike) > 1:
            return f"{label} ({alike.index(uri) + 1})"
        return label

    def sink_sights(self) -> list[Sight]:
        sights = []
        for uri in self.queues:
            seen, detail = self._watch(uri).see()
            name = self._name(uri) and self.sink_label(access.RECEIVER, uri)
            sights.append(Sight(kind=Kind.SINK, uri=uri, name=name or "", seen=seen, detail=detail))
        return sights

    def failures(self, user: User) -> FailureCounts:
        """Of the faxes that the user may see."""
        mailboxes = access.mailboxes_to_search(user, None)
        return FailureCounts(
            received=self._failures.count_undelivered(mailboxes),
            newest=self._failures.newest_undelivered(mailboxes, _MAX_NAMED_FAXES),
            outgoing=self._failures.count_unsent(access.jobs_owner_to_list(user)),
        )

    def recognition(self, user: User) -> RecognitionStatus:
        """With the backlog among the faxes that the user may see."""
        mailboxes = access.mailboxes_to_search(user, None)
        return RecognitionStatus(
            is_running=bool(self._readings.edition()),
            waiting=self._readings.count_waiting(mailboxes),
            failed=self._readings.count_failed(mailboxes),
        )

    def alerts(self, user: User) -> AlertStatus | None:
        """They have addresses and errors, so an ordinary user gets nothing."""
        if not access.may_see_sink_details(user):
            return None
        return self.alert_status()

    def alert_status(self) -> AlertStatus:
        state = self._alert_state()
        troubles = tuple(trouble for trouble in state.troubles if trouble.is_open)
        return AlertStatus(recipients=state.recipients, open=troubles, unsent=state.unsent)

    def _name(self, uri: str) -> str | None:
        own_names = self._watcher.printer_names if self._watcher else {}
        return self._sink_names.get(uri) or own_names.get(uri)

    def _watch(self, uri: str) -> SinkWatch:
        """A request that began before a reload may ask about a sink which is no longer watched."""
        watch = self._watcher.watches.get(uri) if self._watcher else None
        return watch or SinkWatch(self.queues[uri], self._deliveries)

    def _sink_status(self, user: User, uri: str, waiting: int) -> SinkStatus:
        watch = self._watch(uri)
        queue = watch.queue
        error = watch.error
        reasons = _reasons(queue)
        if watch.reading and not watch.is_reading_stale:
            # A try hears of the printer's reasons too, and while it lasts nothing else asks.
            of_try = [reason.removesuffix("-warning") for reason in reasons if error and error != watch.probe_error]
            reasons = tuple(dict.fromkeys([*of_try, *watch.reading.causes]))
        # Alerts remember the start across a restart.
        starts = [item.since for item in self._alert_state().troubles if item.uri == uri and item.kind is Kind.SINK]
        return SinkStatus(
            label=self.sink_label(user, uri),
            uri=uri,
            in_trouble=error is not None,
            reasons=reasons,
            down_since=min(filter(None, [*starts, watch.down_since]), default=None) if error else None,
            last_error=error,
            waiting=waiting,
            is_unheard=queue.sink.reports_state and watch.reading is None and not queue.delivered,
            reading=watch.reading,
            read_at=watch.read_at,
            is_reading_stale=watch.is_reading_stale,
        )


def _kind(uri: str) -> str:
    scheme, _, _ = uri.partition(":")
    return _KINDS_OF_SINK.get(scheme, "Printer")


def _reasons(queue: DeliveryQueue) -> tuple[str, ...]:
    if queue.pause and not queue.sink.reasons:
        return ("stopped-partly-warning",)  # RFC 8011: an output device has stopped.
    return queue.sink.reasons


def _link_without_details(link: LinkStatus, number: int) -> LinkStatus:
    scheme, _, _ = link.label.partition(":")
    label = f"{link.kind.capitalize()} {number} ({scheme})"
    return replace(link, label=label, error=link.error and "an administrator can see why")
