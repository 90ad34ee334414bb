"""Which mailboxes exist, so that a misspelt one is caught where it is typed."""

import difflib
import json
import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from ippfax.common import files, records, schema
from ippfax.model.mailbox import MAIN_MAILBOX, REPORTS_MAILBOX, is_mailbox_name
from ippfax.model.settings import Route
from ippfax.pdfis.errors import Error, Usage
from ippfax.services import access
from ippfax.services.accounts import Accounts
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

# The list that the receiver last ran with, for commands that are given its data folder and not its configuration.
FILE_NAME = "mailboxes.json"
_TABLE = "mailboxes"
_BUILT_IN = frozenset({MAIN_MAILBOX, REPORTS_MAILBOX})
_NEAR_MISS_RATIO = 0.75  # As alike as "mian" and "main".


class Mailboxes:
    """`listed` are those of the configuration."""

    def __init__(self, store: Store, listed: Collection[str]) -> None:
        self._store = store
        self._listed = listed

    def names(self) -> list[str]:
        """Every mailbox that is listed, added, granted or holds a fax."""
        granted = {mailbox for user in self._store.users.all() for mailbox in user.mailboxes}
        in_use = granted | set(self._store.faxes.count_unread_by_mailbox())
        return sorted({MAIN_MAILBOX, *map(str.lower, self._listed), *self._store.mailboxes.all(), *in_use})


def route_faults(routes: Iterable[Route], listed: Collection[str]) -> Iterator[str]:
    """A message for each route that no fax can take, because of its mailbox."""
    existing = _existing(listed)
    for number, route in enumerate(routes, 1):
        if route.mailbox is None:
            continue
        pattern = route.mailbox.lower()
        fault = f"route {number} is for the mailbox {route.mailbox!r}"
        if listed and not any(fnmatchcase(name, pattern) for name in existing):
            yield f"{fault}, which matches none in `mailboxes`{_advice(pattern, existing)}"
        elif not _has_wildcard(pattern) and not is_mailbox_name(pattern):
            yield f"{fault}, which is not a mailbox's name"


def check_grant(names: Iterable[str], listed: Collection[str], inbox: Inbox) -> None:
    """Refuses a mailbox that does not exist. One that has left the list exists for as long as it holds a fax."""
    if not listed:
        return
    existing = _existing(listed) | _with_faxes(inbox)
    for name in names:
        if name not in existing:
            raise Usage(f"there is no mailbox {name!r} in the receiver's `mailboxes`{_advice(name, existing)}")


def near_misses(names: Iterable[str], inbox: Inbox, accounts: Accounts) -> Iterator[str]:
    """Without a list any name is valid. This gives a note for each new one that is much like one in use."""
    plain_names = [name.lower() for name in names if not _has_wildcard(name)]
    if not plain_names:
        return
    granted = {mailbox for user in accounts.all() for mailbox in user.mailboxes}
    in_use = _BUILT_IN | granted | _with_faxes(inbox)
    for name in plain_names:
        close = difflib.get_close_matches(name, in_use, n=1, cutoff=_NEAR_MISS_RATIO)
        if close and name not in in_use:
            yield f"the mailbox {name!r} is not in use yet; did you mean {close[0]!r}?"


def last_listed(data_dir: Path) -> list[str]:
    return list(records.read_table(data_dir / FILE_NAME, _TABLE))


def record_listed(data_dir: Path, listed: Sequence[str]) -> None:
    """The receiver itself never needs the file, so it starts even if that cannot be written."""
    with suppress(Error, OSError):
        if last_listed(data_dir) == list(listed):
            return
    content = json.dumps({"version": records.VERSION, _TABLE: {name: {} for name in listed}})
    try:
        files.write_private(data_dir / FILE_NAME, content.encode() + b"\n")
    except OSError as error:
        log.warning("cannot write %s: %s", data_dir / FILE_NAME, error.strerror)


def _existing(listed: Iterable[str]) -> frozenset[str]:
    return _BUILT_IN | {name.lower() for name in listed}


def _with_faxes(inbox: Inbox) -> set[str]:
    return set(inbox.unread_counts(access.OPERATOR))


def _has_wildcard(pattern: str) -> bool:
    return any(character in pattern for character in "*?[")


def _advice(name: str, existing: Collection[str]) -> str:
    return schema.suggest(name, existing) or f"; there are: {', '.join(sorted(existing))}"
