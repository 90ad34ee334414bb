"""The office's shared address book. Whoever may log in may read and change it, and each change is on record."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count as numbers_from

from ippfax.common import tel_uri
from ippfax.common.text import clean
from ippfax.model.address import MAX_ADDRESSES, BookEntry, FoundAddresses
from ippfax.model.audit import Action
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.sender import contacts
from ippfax.services.errors import NotFound
from ippfax.storage.store import Store

_MAX_NAME_BYTES = 255
_MAX_ADDRESS_BYTES = 1000
_MAX_SIMILAR = 5
_MIN_DIGITS_SEARCHED = 3
_NUMBERED = re.compile(r"-\([0-9]+\)$")  # The end of the key of "Ann Lee (2)".


class NoSuchAddress(NotFound):
    def __init__(self, which: str = "such entry") -> None:
        super().__init__(f"the address book has no {which}")


@dataclass(frozen=True, kw_only=True)
class Changed:
    entry: BookEntry
    old_address: str


@dataclass(frozen=True, kw_only=True)
class Skipped:
    name: str
    address: str
    reason: str


@dataclass(kw_only=True)
class Imported:
    """What an import has done with each contact of its file."""

    added: list[BookEntry] = field(default_factory=list)
    changed: list[Changed] = field(default_factory=list)
    unchanged: list[BookEntry] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        return (
            f"{len(self.added):,} added, {len(self.changed):,} changed, {len(self.skipped):,} skipped, "
            f"{len(self.unchanged):,} in the book already"
        )


class AddressBook:
    """Every method may wait for the disk."""

    def __init__(self, store: Store, country: str | None) -> None:
        self._store = store
        self._entries = store.addresses
        self.country = country

    def search(self, user: User, words: str = "") -> list[BookEntry]:
        """In the order of their names: those that have each of these words, or these digits in their number."""
        wanted = _folded(words).split()
        digits = re.sub(r"[\s().+/-]", "", words).lstrip("0")  # A number abroad has no trunk prefix.
        is_number = digits.isdecimal() and len(digits) >= _MIN_DIGITS_SEARCHED
        found = []
        for entry in self._entries.by_key().values():
            text = _folded(f"{entry.name} {entry.address}")
            if all(word in text for word in wanted) or (is_number and digits in entry.address):
                found.append(entry)
        return sorted(found, key=lambda entry: _folded(entry.name))

    def get(self, user: User, entry_id: int) -> BookEntry:
        entry = self._entries.get(entry_id)
        if entry is None:
            raise NoSuchAddress
        return entry

    def find(self, name: str) -> BookEntry | None:
        """Only a whole name finds an entry. A part of one may be meant for somebody whom the book lacks."""
        return self._entries.find(_key(name))

    def named(self, user: User, name: str) -> BookEntry:
        entry = self.find(name)
        if entry is None:
            raise NoSuchAddress(f"{name!r}{self.hint(name)}")
        return entry

    def names_of(self, addresses: Collection[str]) -> dict[str, str]:
        """For those that the book has, whom it has them for."""
        if not addresses:
            return {}
        names = defaultdict(list)
        for entry in self._entries.by_key().values():
            if entry.address in addresses:
                names[entry.address].append(entry.name)
        return {address: clean(" / ".join(each)) for address, each in names.items()}

    def export(self, user: User, format: str) -> bytes:
        """The whole book as `csv` or `vcf`."""
        from ippfax.export import address_files  # Few receivers ever need it.

        data = address_files.WRITERS[format](self.search(user))
        self._store.audit.record(user, Action.EXPORT_LIST, detail=f"the address book, as {format}")
        return data

    def hint(self, name: str) -> str:
        """The end of a refusal, which has the names that may have been meant. It may be empty."""
        entries = self._entries.by_key()
        key = _key(name)
        keys = [each for each in entries if key and key in each] or difflib.get_close_matches(key, entries, cutoff=0.75)
        names = [repr(entries[each].name) for each in keys[:_MAX_SIMILAR]]
        if not names:
            return ""
        if len(keys) > len(names):
            names.append(f"{len(keys) - len(names):,} more")
        return f": it could be {' or '.join(names)}, so give the whole name"

    def add(self, user: User, name: str, address: str) -> BookEntry:
        entry = BookEntry(name=_checked_name(name), address=self._checked_address(address))
        with self._store.atomically():
            self._check_free(entry)
            _check_room(self._entries.count() + 1)
            return self._add(user, entry)

    def change(self, user: User, entry_id: int, *, name: str | None = None, address: str | None = None) -> BookEntry:
        with self._store.atomically():
            old = new = self.get(user, entry_id)
            if name is not None:
                new = replace(new, name=_checked_name(name))
            if address is not None:
                new = replace(new, address=self._checked_address(address))
            self._check_free(new)
            if new != old:
                self._change(user, old, new)
            return new

    def remove(self, user: User, entry_id: int) -> BookEntry:
        with self._store.atomically():
            entry = self.get(user, entry_id)
            self._entries.remove(entry.id)
            self._store.audit.record(user, Action.REMOVE_ADDRESS, detail=_described(entry))
            return entry

    def take_in(self, user: User, found: FoundAddresses, *, overwrite: bool = False) -> Imported:
        """Import a file's contacts, wholly or not at all. An entry gets another address only with `overwrite`."""
        result = Imported(notes=list(found.notes))
        # Reading numbers is slow, so it is done before the database is locked against faxes that arrive.
        place_of = cache(self._place)
        for entry in self._entries.by_key().values():
            place_of(entry.address)
        wanted: dict[str, dict[tuple[str, str], BookEntry]] = defaultdict(dict)  # By key, and then by place.
        for entry in found.entries:
            try:
                checked = BookEntry(name=_checked_name(entry.name), address=_short_enough(entry.address))
                if wanted[_key(checked.name)].setdefault(place_of(checked.address), checked) is not checked:
                    raise Invalid("the file has it twice")
            except Invalid as error:
                result.skipped.append(Skipped(name=entry.name, address=entry.address, reason=str(error)))
        with self._store.atomically():
            book = self._entries.by_key()
            namesakes: dict[str, list[BookEntry]] = defaultdict(list)
            for key, entry in book.items():
                for family in {key, _NUMBERED.sub("", key)}:
                    namesakes[family].append(entry)
            taken = {*book, *wanted}
            for key, entries in wanted.items():
                # An entry that the file names by its number, as an export does, is not one of this name's.
                known = [each for each in namesakes[key] if _key(each.name) == key or _key(each.name) not in wanted]
                by_place = {place_of(entry.address): entry for entry in known}
                self._take_in_name(user, entries, by_place, taken, result, overwrite=overwrite)
            _check_room(len(book) + len(result.added))
            self._store.audit.record(user, Action.IMPORT_ADDRESSES, detail=result.summary)
        return result

    def _take_in_name(
        self,
        user: User,
        wanted: dict[tuple[str, str], BookEntry],
        known: dict[tuple[str, str], BookEntry],
        taken: set[str],
        result: Imported,
        *,
        overwrite: bool,
    ) -> None:
        """`wanted` and `known` are what the file and the book have under one name, by place.

        `taken` has the keys that are in use.
        """
        result.unchanged += [known[place] for place in wanted if place in known]
        new = [entry for place, entry in wanted.items() if place not in known]
        outdated = [entry for place, entry in known.items() if place not in wanted]
        if overwrite and len(new) == len(outdated) == 1:  # With more, nothing says which replaces which.
            changed = replace(outdated[0], address=new[0].address)
            self._change(user, outdated[0], changed)
            result.changed.append(Changed(entry=changed, old_address=outdated[0].address))
        elif outdated:
            reason = f"the book has {' and '.join(entry.address for entry in outdated)} for this name"
            if overwrite:
                reason += ", and nothing says which address replaces which"
            result.skipped += [Skipped(name=entry.name, address=entry.address, reason=reason) for entry in new]
        else:
            if new and all(_key(entry.name) != _key(new[0].name) for entry in known.values()):
                result.added.append(self._add(user, new.pop(0)))
            suffixes = numbers_from(2)
            for entry in new:
                name = next(each for number in suffixes if _key(each := f"{entry.name} ({number})") not in taken)
                taken.add(_key(name))
                result.added.append(self._add(user, replace(entry, name=name)))
                result.notes.append(f"{entry.name} has several addresses, so {entry.address} is added as {name}")

    def _add(self, user: User, entry: BookEntry) -> BookEntry:
        self._store.audit.record(user, Action.ADD_ADDRESS, detail=_described(entry))
        return self._entries.add(_key(entry.name), entry)

    def _change(self, user: User, old: BookEntry, new: BookEntry) -> None:
        self._store.audit.record(user, Action.CHANGE_ADDRESS, detail=f"{_described(old)} is now {_described(new)}")
        self._entries.change(_key(new.name), new)

    def _check_free(self, entry: BookEntry) -> None:
        other = self.find(entry.name)
        if other and other.id != entry.id:
            raise Invalid(f"the address book has {_described(other)} already: change that, or choose another name")

    def _checked_address(self, typed: str) -> str:
        return _short_enough(contacts.normal_address(clean(typed, None), self.country))

    def _place(self, address: str) -> tuple[str, str]:
        return contacts.place_of(address, self.country)


def _key(name: str) -> str:
    return contacts.alias_of(clean(name, None))


def _checked_name(typed: str) -> str:
    """A semicolon always parts two destinations, so a name has a comma in its place."""
    name = " ".join(clean(typed, None).replace(";", ",").split())
    if not _key(name):
        raise Invalid("an entry needs a name")
    if len(name.encode()) > _MAX_NAME_BYTES:
        raise Invalid(f"a name may have at most {_MAX_NAME_BYTES} bytes")
    if "://" in name or tel_uri.parse(name):
        raise Invalid(f"{name!r} cannot be a name, since it would be read as a number or an address")
    return name


def _short_enough(address: str) -> str:
    if len(address.encode()) > _MAX_ADDRESS_BYTES:
        raise Invalid(f"an address may have at most {_MAX_ADDRESS_BYTES:,} bytes")
    return address


def _check_room(entries: int) -> None:
    if entries > MAX_ADDRESSES:
        raise OverLimit(f"the address book may have at most {MAX_ADDRESSES:,} entries, so nothing was added")


def _described(entry: BookEntry) -> str:
    return f"{entry.name} ({entry.address})"


def _folded(text: str) -> str:
    """Without case or accents, so that "muller" finds Müller."""
    if text.isascii():
        return text.lower()
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))
