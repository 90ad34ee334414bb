"""The tokens with which programs use the API."""

from ippfax.storage.database import Database


class TokenRepository:
    def __init__(self, database: Database) -> None:
        self._database = database
