"""The services that commands use on a data folder, whether or not a daemon is running on it."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ippfax.services.accounts import Accounts
from ippfax.services.deletion import Deletion
from ippfax.services.inbox import Inbox
from ippfax.services.reprinting import Reprinting
from ippfax.storage.store import Store


@dataclass(frozen=True, kw_only=True)
class OfflineServices:
    inbox: Inbox
    reprinting: Reprinting
    deletion: Deletion
    accounts: Accounts


def has_data(folder: Path) -> bool:
    return Store.exists(folder)


@contextmanager
def opened(folder: Path, *, configured_sinks: Sequence[str] = ()) -> Iterator[OfflineServices]:
    """A folder that has no data yet is given an empty spool."""
    with closing(Store(folder)) as store:
        inbox = Inbox(store)
        yield OfflineServices(
            inbox=inbox,
            reprinting=Reprinting(store.deliveries, inbox, coming_sinks=configured_sinks),
            deletion=Deletion(store.faxes, inbox),
            accounts=Accounts(store.users),
        )
