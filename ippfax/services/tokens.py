"""The tokens with which programs use the API."""

from ippfax.storage.store import Store


class Tokens:
    def __init__(self, store: Store) -> None:
        self._store = store
