"""A fax that has been received."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from ippfax.model.print_options import PrintOptions


class FaxState(StrEnum):
    """How a fax arrived. This is settled at intake, so there are no transitions: it is its deliveries that move."""

    RECEIVED = "received"
    DAMAGED = "damaged"  # It is kept, and its damaged pages are marked.
    STREAMED = "streamed"  # It went straight to a sink, and no document was kept.


class Folder(StrEnum):
    """Where the office has put a fax, within its mailbox."""

    INBOX = "inbox"
    ARCHIVE = "archive"
    TRASH = "trash"


@dataclass(frozen=True, kw_only=True)
class Signature:
    """The verdict on a fax's signature. `valid` is about the bytes, and `trusted` about the signer."""

    valid: bool
    trusted: bool
    signer: str | None


@dataclass(frozen=True, kw_only=True)
class Call:
    """What is said of the telephone call that brought a fax. A caller can choose all of it, so it proves nothing."""

    number: str = ""  # The caller's.
    station_id: str = ""  # What its fax machine calls itself: T.30's TSI.
    name: str = ""
    dialled: str = ""  # Which of our numbers it called.


@dataclass(frozen=True, kw_only=True)
class Fax:
    """One received fax. Only `identity`, `address` and `signature` are proven; the rest is the sender's word."""

    id: int = 0  # Storage gives it, and IPP uses it as the job's id.
    name: str  # What its files are called in the spool.
    state: FaxState
    mailbox: str
    received: str
    unread: bool = True

    assignee: str | None = None  # The user who is to deal with it.
    archived: bool = False  # Then it is not unread.
    moved_from: str | None = None  # The mailbox that it arrived in, once it has been moved.
    deleted: str | None = None  # When it went to the trash, while it is there.
    deleted_by: str | None = None
    blocked: str | None = None  # Why it went straight to the trash, while it is there.
    restored: str | None = None  # When it was last taken out of the trash.

    owner: str  # Who may ask about the job by IPP.
    transmission: str | None = None  # The sender's id for the fax, by which a repeat is known.
    identity: str = ""  # user:NAME, certificate:NAME or, for a confirmation sheet, "this server".
    address: str = ""
    user_name: str = ""
    sender: str = ""
    sender_uri: str = ""
    sender_vcard: str | None = None
    source: str = ""  # The scheme of the source that brought it, unless it came by IPP.
    call: Call = field(default_factory=Call)
    recipient: str = ""
    recipient_vcard: str | None = None
    subject: str = ""
    print_options: PrintOptions = field(default_factory=PrintOptions)

    pages: int
    size: int
    sha256: str  # Of the stored document.
    received_sha256: str  # Of the upload, which differs if that had to be converted.
    color: str = "rgb"  # The least that a device needs to show every page.
    damage: Mapping[int, str] = field(default_factory=dict)  # The first fault of each damaged page, by its number.
    signature: Signature | None = None
    peak_cache_bytes: int | None = None
    notes: tuple[str, ...] = ()  # What the conversion had to say.
    doubt: str | None = None  # For a streamed fax: why nothing shows that the printer has it, if nothing does.

    @property
    def folder(self) -> Folder:
        if self.deleted:
            return Folder.TRASH
        return Folder.ARCHIVE if self.archived else Folder.INBOX

    @property
    def addressed_to(self) -> str:
        """The mailbox that its sender knows of. Where the office has moved it since is not the sender's business."""
        return self.moved_from or self.mailbox

    @property
    def has_document(self) -> bool:
        return self.state is not FaxState.STREAMED

    @property
    def is_damaged(self) -> bool:
        """A streamed fax can be damaged too, though its state does not say so."""
        return self.state is FaxState.DAMAGED or bool(self.damage)

    @property
    def is_confirmed(self) -> bool:
        """Whether its sender may be given proof that it arrived."""
        return not self.is_damaged and self.doubt is None

    def as_new(self) -> "Fax":
        """Unread and in the inbox, where it will be noticed."""
        return replace(self, unread=True, archived=False)

    def as_tombstone(self) -> "Fax":
        """What is remembered of a deleted fax: enough to answer a late repeat, and nothing of its content."""
        doubt = None
        if not self.has_document and not self.is_confirmed:  # Its state alone would pass it off as sound.
            doubt = "it was not confirmed"
        return replace(
            self,
            doubt=doubt,
            mailbox=self.addressed_to,
            assignee=None,
            archived=False,
            moved_from=None,
            deleted=None,
            deleted_by=None,
            blocked=None,
            restored=None,
            address="",
            user_name="",
            sender="",
            sender_uri="" if self.source else self.sender_uri,  # Only IPP's receipts need it.
            sender_vcard=None,
            call=Call(),
            recipient="",
            recipient_vcard=None,
            subject="",
            print_options=PrintOptions(),
            color="rgb",
            damage={},
            signature=None,
            peak_cache_bytes=None,
            notes=(),
        )


@dataclass(frozen=True, kw_only=True)
class FaxQuery:
    """Which faxes to list. A field that is left out does not narrow the list."""

    mailboxes: Sequence[str] | None = None
    words: str = ""
    since: datetime.date | None = None
    until: datetime.date | None = None
    unread: bool = False
    folder: Folder | None = None  # Without one it is the inbox and the archive, and never the trash.
    assignee: str | None = None
    after: int | None = None  # Only faxes with a higher id.
    before: int | None = None  # The id that the previous page of results ended on.
    limit: int | None = None
