"""The tokens with which programs use the API. A user's tokens are deleted with that user."""

from ippfax.model.token import Token
from ippfax.storage.database import Database, Parameters, is_possible_id


class TokenRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, token_id: int) -> Token | None:
        if not is_possible_id(token_id):
            return None
        return next(iter(self._tokens("id = :id", {"id": token_id})), None)

    def find(self, sha256: str) -> Token | None:
        return next(iter(self._tokens("sha256 = :sha256", {"sha256": sha256})), None)

    def of_user(self, user: str | None) -> list[Token]:
        """Oldest first. None is everybody."""
        return self._tokens(":user IS NULL OR user = :user", {"user": user})

    def add(self, *, user: str, sha256: str, label: str, created: str) -> Token:
        statement = "INSERT INTO tokens (user, sha256, label, created) VALUES (:user, :sha256, :label, :created)"
        with self._database.transaction() as transaction:
            added = transaction.execute(statement, {"user": user, "sha256": sha256, "label": label, "created": created})
        return Token(id=added.lastrowid or 0, user=user, label=label, created=created, last_used=None)

    def set_last_used(self, token_id: int, time: str) -> None:
        self._database.change("UPDATE tokens SET last_used = :time WHERE id = :id", {"id": token_id, "time": time})

    def remove(self, token_id: int) -> None:
        self._database.change("DELETE FROM tokens WHERE id = :id", {"id": token_id})

    def _tokens(self, condition: str, parameters: Parameters) -> list[Token]:
        query = f"SELECT id, user, label, created, last_used FROM tokens WHERE {condition} ORDER BY id"
        return [Token(**row) for row in self._database.rows(query, parameters)]
