"""Which mailboxes exist, so that a misspelt one is caught where it is typed."""

import difflib
import json
import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ippfax.common import files, records, schema
from ippfax.model.audit import Action
from ippfax.model.mailbox import MAIN_MAILBOX, REPORTS_MAILBOX, check_mailbox, is_mailbox_name
from ippfax.model.settings import Route
from ippfax.model.user import User
from ippfax.pdfis.errors import Error, Invalid, Usage
from ippfax.services.access import require_admin
from ippfax.services.errors import NotFound
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

# The list that the receiver last ran with, for commands that are given its data folder and not its configuration.
FILE_NAME = "mailboxes.json"
_TABLE = "mailboxes"
_BUILT_IN = frozenset({MAIN_MAILBOX, REPORTS_MAILBOX})
_NEAR_MISS_RATIO = 0.75  # As alike as "mian" and "main".


@dataclass(frozen=True, kw_only=True)
class Mailbox:
    """One mailbox, as an administrator is shown it."""

    name: str
    faxes: int
    users: tuple[str, ...]  # Those who have been granted it.
    is_fixed: bool  # It is built in, or in the configuration.


class Mailboxes:
    """`listed` are those of the configuration. Without any, every name is a mailbox as soon as it is used."""

    def __init__(self, store: Store, listed: Collection[str]) -> None:
        self._store = store
        self._listed = listed

    def names(self) -> list[str]:
        """Every mailbox that is listed, added, granted or holds a fax."""
        granted = {mailbox for user in self._store.users.all() for mailbox in user.mailboxes}
        in_use = {*granted, *self._store.faxes.mailboxes()}
        return sorted({MAIN_MAILBOX, *map(str.lower, self._listed), *self.added(), *in_use})

    def added(self) -> list[str]:
        return self._store.mailboxes.all()

    def describe(self, user: User) -> list[Mailbox]:
        require_admin(user)
        counts = self._store.mailboxes.count_faxes()
        users = self._store.users.all()
        return [
            Mailbox(
                name=name,
                faxes=counts.get(name, 0),
                users=tuple(reader.name for reader in users if name in reader.mailboxes),
                is_fixed=name in _existing(self._listed),
            )
            for name in self.names()
        ]

    def add(self, user: User, name: str) -> None:
        require_admin(user)
        name = check_mailbox(name)
        with self._store.atomically():
            if name in _existing(self._listed) or not self._store.mailboxes.add(name):
                raise Invalid(f"the mailbox {name} exists already")
            self._store.audit.record(user, Action.ADD_MAILBOX, detail=name)

    def remove(self, user: User, name: str) -> None:
        """Its grants go with it, so that nobody reads a later mailbox of the same name by an old right."""
        require_admin(user)
        name = check_mailbox(name)
        store = self._store
        if name in _existing(self._listed):
            raise Invalid(f"the mailbox {name} is built in or in the configuration, so it cannot be removed here")
        with store.atomically():
            if name not in self.names():
                raise NotFound(f"there is no mailbox {name}")
            if name in store.faxes.mailboxes():
                raise Invalid(f"the mailbox {name} still has faxes: move them, or delete them and empty the trash")
            readers = [reader for reader in store.users.all() if name in reader.mailboxes]
            for reader in readers:
                others = [mailbox for mailbox in reader.mailboxes if mailbox != name]
                store.users.set_rights(reader.name, admin=reader.admin, mailboxes=others)
                store.audit.record(user, Action.CHANGE_USER, detail=f"{reader.name}: no longer {name}")
            store.mailboxes.remove(name)
            store.audit.record(user, Action.REMOVE_MAILBOX, detail=name)

    def check_grant(self, names: Iterable[str]) -> None:
        """Refuses a mailbox that does not exist. One that has left the list exists for as long as it holds a fax."""
        if not self._listed:
            return
        existing = _existing([*self._listed, *self.added(), *self._store.faxes.mailboxes()])
        for name in names:
            if name not in existing:
                raise Usage(f"there is no mailbox {name!r} in the receiver's `mailboxes`{_advice(name, existing)}")

    def near_misses(self, names: Iterable[str]) -> Iterator[str]:
        """Without a list any name is valid. This gives a note for each new one that is much like one in use."""
        plain_names = [name.lower() for name in names if not _has_wildcard(name)]
        if self._listed or not plain_names:
            return
        in_use = _existing(self.names())
        for name in plain_names:
            close = difflib.get_close_matches(name, in_use, n=1, cutoff=_NEAR_MISS_RATIO)
            if close and name not in in_use:
                yield f"the mailbox {name!r} is not in use yet; did you mean {close[0]!r}?"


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


def _has_wildcard(pattern: str) -> bool:
    return any(character in pattern for character in "*?[")


def _advice(name: str, existing: Collection[str]) -> str:
    return schema.suggest(name, existing) or f"; there are: {', '.join(sorted(existing))}"
