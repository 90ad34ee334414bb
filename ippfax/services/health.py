"""How the receiver is doing, for IPP's printer state, the status page, /healthz and /metrics."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ippfax.model.links import LinkStatus
from ippfax.model.user import User
from ippfax.pdfis.errors import Error
from ippfax.services import access
from ippfax.services.delivery import DeliveryQueue
from ippfax.services.disk import Disk
from ippfax.storage.store import Store

_ANSWER_TIMEOUT = 5


@dataclass(frozen=True, kw_only=True)
class SinkStatus:
    """One sink, as far as some user may know of it."""

    label: str
    in_trouble: bool
    reasons: tuple[str, ...]
    last_error: str | None = None
    waiting: int = 0
    is_stranded: bool = False  # The configuration no longer has this sink, but faxes still wait for it.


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
        self._queues = queues
        self._links = links
        self._sink_names = sink_names or {}
        self._keeps_documents = keeps_documents

    @property
    def disk_is_full(self) -> bool:
        """Whether faxes are refused for want of room."""
        return self._keeps_documents and self._disk.is_full

    @property
    def sinks_in_trouble(self) -> int:
        return sum(1 for queue in self._queues.values() if queue.last_error or queue.pause)

    @property
    def sink_reasons(self) -> list[str]:
        """The keywords of all sinks together, which say nothing of where a sink is."""
        return sorted({reason for queue in self._queues.values() for reason in _reasons(queue)})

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
        return {sink: count for sink, count in waiting.items() if sink not in self._queues}

    def sinks(self, user: User) -> list[SinkStatus]:
        waiting = self._deliveries.count_open_by_sink()
        statuses = [
            SinkStatus(
                label=queue.name,
                in_trouble=bool(queue.pause or queue.last_error),
                reasons=_reasons(queue),
                last_error=queue.pause or queue.last_error,
                waiting=waiting.get(queue.name, 0),
            )
            for queue in self._queues.values()
        ]
        for sink, count in self.stranded().items():
            statuses.append(SinkStatus(label=sink, in_trouble=True, reasons=(), waiting=count, is_stranded=True))
        if access.may_see_sink_details(user):
            return statuses
        return [_without_details(status, number) for number, status in enumerate(statuses, 1)]


def _reasons(queue: DeliveryQueue) -> tuple[str, ...]:
    if queue.pause and not queue.sink.reasons:
        return ("stopped-partly-warning",)  # RFC 8011: an output device has stopped.
    return queue.sink.reasons


def _link_without_details(link: LinkStatus, number: int) -> LinkStatus:
    scheme, _, _ = link.label.partition(":")
    label = f"{link.kind.capitalize()} {number} ({scheme})"
    return replace(link, label=label, error=link.error and "an administrator can see why")


def _without_details(status: SinkStatus, number: int) -> SinkStatus:
    scheme, _, _ = status.label.partition(":")
    return replace(status, label=f"Sink {number} ({scheme})", last_error=None, waiting=0)
