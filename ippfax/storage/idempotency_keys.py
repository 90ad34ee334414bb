"""The keys by which a program's repeated send is known."""

from dataclasses import asdict, dataclass

from ippfax.storage.database import Database


@dataclass(frozen=True, kw_only=True)
class KeyUse:
    """It is stored before its job is, and `transmission` finds that job if a crash has come between the two."""

    user: str
    key: str
    fingerprint: str  # A digest of all that was asked for.
    transmission: str
    job: int | None = None
    created: str


class IdempotencyKeyRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def get(self, user: str, key: str) -> KeyUse | None:
        query = "SELECT * FROM idempotency_keys WHERE user = :user AND key = :key"
        row = self._database.row(query, {"user": user, "key": key})
        return KeyUse(**row) if row else None

    def put(self, use: KeyUse) -> bool:
        """It takes the place of an earlier use of its key. Says whether its user still exists."""
        statement = """INSERT OR REPLACE INTO idempotency_keys (user, key, fingerprint, transmission, job, created)
                       SELECT name, :key, :fingerprint, :transmission, :job, :created FROM users WHERE name = :user"""
        return self._database.change(statement, asdict(use)) > 0

    def delete_before(self, time: str) -> None:
        self._database.change("DELETE FROM idempotency_keys WHERE created < :time", {"time": time})
