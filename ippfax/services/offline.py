"""The services that commands use on a data folder, whether or not a daemon is running on it."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ippfax.model.settings import Retention
from ippfax.services.accounts import Accounts
from ippfax.services.address_book import AddressBook
from ippfax.services.audit import AuditTrail
from ippfax.services.blocking import Blocking
from ippfax.services.deletion import Deletion
from ippfax.services.inbox import Inbox
from ippfax.services.mailboxes import Mailboxes
from ippfax.services.pages import Pages
from ippfax.services.reprinting import Reprinting
from ippfax.services.tokens import Tokens
from ippfax.services.triage import Triage
from ippfax.storage.store import Store


@dataclass(frozen=True, kw_only=True)
class OfflineServices:
    inbox: Inbox
    reprinting: Reprinting
    deletion: Deletion
    accounts: Accounts
    triage: Triage
    blocking: Blocking
    pages: Pages
    address_book: AddressBook
    tokens: Tokens
    audit: AuditTrail
    mailboxes: Mailboxes


def has_data(folder: Path) -> bool:
    return Store.exists(folder)


@contextmanager
def opened(
    folder: Path,
    *,
    configured_sinks: Sequence[str] = (),
    listed_mailboxes: Sequence[str] = (),
    retention: Retention | None = None,
    country: str | None = None,
) -> Iterator[OfflineServices]:
    """A folder that has no data yet is given an empty spool."""
    with closing(Store(folder)) as store:
        inbox = Inbox(store)
        mailboxes = Mailboxes(store, listed_mailboxes)
        yield OfflineServices(
            inbox=inbox,
            reprinting=Reprinting(store, inbox, coming_sinks=configured_sinks),
            deletion=Deletion(store, inbox, retention or Retention()),
            accounts=Accounts(store, mailboxes),
            triage=Triage(store, inbox, mailboxes),
            blocking=Blocking(store, inbox, country),
            pages=Pages(store, inbox),
            address_book=AddressBook(store, country),
            tokens=Tokens(store),
            audit=AuditTrail(store, inbox),
            mailboxes=mailboxes,
        )
