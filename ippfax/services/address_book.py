"""The office's shared address book."""

from ippfax.storage.store import Store


class AddressBook:
    def __init__(self, store: Store, country: str | None) -> None:
        self._store = store
        self._country = country
