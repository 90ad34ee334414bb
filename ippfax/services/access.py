"""Who may see and change faxes, jobs and mailboxes, and what a caller of the fax endpoint may ask about."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import Protocol

from ippfax.model.entry import InboxEntry
from ippfax.model.fax import Fax
from ippfax.model.job import Job
from ippfax.model.user import User
from ippfax.services.errors import NotAllowed

# Whoever runs a command on the data folder can read all of it anyway. No login can have this name.
OPERATOR = User(name="(operator)", password_hash="", admin=True, mailboxes=(), via="command line")
# What the receiver does by itself, such as emptying the trash.
RECEIVER = User(name="(receiver)", password_hash="", admin=True, mailboxes=())


def may_see_mailbox(user: User, mailbox: str) -> bool:
    return user.admin or mailbox in user.mailboxes


def may_see_fax(user: User, fax: Fax) -> bool:
    """Whoever may see a fax may also download, mark, assign, move, forward, delete and restore it."""
    return may_see_mailbox(user, fax.mailbox)


def may_purge(user: User) -> bool:
    """The trash is the office's protection against one person's mistake, so not everybody can cut it short."""
    return user.admin


def may_block_in(user: User, mailbox: str | None) -> bool:
    """Whether the user may make or lift a block for this mailbox. None is every mailbox."""
    if mailbox is None:
        return user.admin
    return may_see_mailbox(user, mailbox)


def mailboxes_to_search(user: User, wanted: Sequence[str] | None) -> Sequence[str] | None:
    """The same rule, for a list of faxes. None, given or returned, is every mailbox."""
    if wanted is not None:
        return [mailbox for mailbox in wanted if may_see_mailbox(user, mailbox)]
    if user.admin:
        return None
    return user.mailboxes


def may_reprint_to(user: User, entry: InboxEntry, sink: str) -> bool:
    """An ordinary user may send a fax again only to where it has gone before."""
    return user.admin or any(delivery.sink == sink for delivery in entry.deliveries)


def require_admin(user: User) -> None:
    """For managing users and mailboxes, and for reading the whole audit trail."""
    if not user.admin:
        raise NotAllowed("only an administrator may do this")


def may_see_sink_details(user: User) -> bool:
    """A sink's URI, its errors and its backlog tell of other people's addresses and faxes."""
    return user.admin


def may_manage_job(user: User, job: Job) -> bool:
    return jobs_owner_to_list(user) in (None, job.user)


def jobs_owner_to_list(user: User) -> str | None:
    """Whose outgoing jobs the user sees. None is everybody's."""
    if user.admin:
        return None
    return user.name


@dataclass(frozen=True, kw_only=True)
class Caller:
    """Whoever is calling the public fax endpoint. `user_name` and `sender_uri` are only its own word."""

    address: str
    identity: str = ""  # Proven by a login or a client certificate.
    user_name: str = ""
    sender_uri: str = ""
    transmission: str | None = None
    sent_on_connection: Set[int] = frozenset()  # The ids of the faxes that it has sent on this very connection.

    @property
    def owner(self) -> str:
        """What its faxes are filed under. Without an identity this is a claim, and proves nothing by itself."""
        if self.identity:
            return self.identity
        if self.transmission:
            return f"uri:{self.sender_uri}"  # Not its address, which may change between two tries.
        return f"host:{self.address} {self.user_name}"


class Sent(Protocol):
    """A fax, or the job that is to become one."""

    @property
    def id(self) -> int: ...

    @property
    def owner(self) -> str: ...

    @property
    def transmission(self) -> str | None: ...


def is_proven_sender(caller: Caller, fax: Sent) -> bool:
    """Such a caller may read back what it said about the fax, and gets its receipt."""
    if fax.id in caller.sent_on_connection:
        return True
    knows_secret = caller.transmission is not None and caller.transmission == fax.transmission
    return fax.owner == caller.owner and (bool(caller.identity) or knows_secret)


def may_follow(caller: Caller, fax: Sent) -> bool:
    """Whether the caller may learn that the job exists, and its state.

    CUPS follows a job with no proof but its address and a user name, so for a fax without a secret those must do.
    """
    return is_proven_sender(caller, fax) or (fax.owner == caller.owner and not fax.transmission)
