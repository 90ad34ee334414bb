"""A fax together with what has become of it, as people and programs are shown it."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from pathlib import Path

from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.errors import NotKept
from ippfax.model.fax import Fax
from ippfax.model.note import Note


@dataclass(frozen=True, kw_only=True)
class InboxEntry:
    """A fax, the file that holds it, and its deliveries."""

    fax: Fax
    path: Path | None  # A streamed fax has none.
    original: Path | None = None  # Where the file that it was converted from is, if that was kept.
    deliveries: tuple[Delivery, ...]
    known_sinks: Collection[str]  # Those that the receiver has now.
    office_notes: tuple[Note, ...] = ()  # Oldest first. The fax's own `notes` are its conversion's warnings.
    purge_at: str | None = None  # For a fax in the trash, unless that is never emptied.

    def is_stranded(self, delivery: Delivery) -> bool:
        """Whether it waits for a sink that has been renamed or removed, and so will never move by itself."""
        return delivery.is_open and delivery.sink not in self.known_sinks

    def has_delivery(self, state: DeliveryState) -> bool:
        return any(delivery.state == state for delivery in self.deliveries)

    @property
    def has_stranded_delivery(self) -> bool:
        return any(map(self.is_stranded, self.deliveries))

    @property
    def has_open_delivery(self) -> bool:
        return any(delivery.is_open for delivery in self.deliveries)

    @property
    def is_delivered_everywhere(self) -> bool:
        return all(delivery.is_settled for delivery in self.deliveries)

    def document(self) -> Path:
        """The fax's file. A streamed fax has none, so whatever needs its pages is refused."""
        if self.path is None:
            raise NotKept(self.fax.id)
        return self.path

    def as_json(self) -> dict[str, object]:
        """What `inbox list --json` prints and a command sink reads. Programs depend on every key."""
        fax = self.fax
        return {
            "id": fax.id,
            "state": fax.state,
            "sender": fax.sender,
            "pages": fax.pages,
            "sha256": fax.sha256,
            "mailbox": fax.mailbox,
            "received": fax.received,
            "sender_uri": fax.sender_uri,
            "identity": fax.identity,
            "address": fax.address,
            "source": fax.source or None,
            "caller_number": fax.call.number,
            "caller_id": fax.call.station_id,
            "caller_name": fax.call.name,
            "dialled": fax.call.dialled,
            "recipient": fax.recipient,
            "subject": fax.subject,
            "size": fax.size,
            "unread": fax.unread,
            "folder": fax.folder,
            "assignee": fax.assignee,
            "addressed_to": fax.addressed_to,
            "office_notes": [asdict(note) for note in self.office_notes],
            "deleted": fax.deleted,
            "deleted_by": fax.deleted_by,
            "blocked": fax.blocked,
            "purge_at": self.purge_at,
            "received_sha256": fax.received_sha256,
            "path": self.path and str(self.path),
            "signature": fax.signature and asdict(fax.signature),
            "invalid_pages": sorted(fax.damage),
            "notes": list(fax.notes),
            "peak_cache_bytes": fax.peak_cache_bytes,
            "deliveries": [self._delivery_as_json(delivery) for delivery in self.deliveries],
        }

    def _delivery_as_json(self, delivery: Delivery) -> dict[str, object]:
        return {
            "sink": delivery.sink,
            "state": delivery.state,
            "attempts": delivery.attempts,
            "error": delivery.error,
            "stranded": self.is_stranded(delivery),
            "recipients": [asdict(recipient) for recipient in delivery.checkpoint.recipients],
        }
