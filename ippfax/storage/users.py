"""The users who may log in."""

import json
import sqlite3
from collections.abc import Sequence

from ippfax.model.user import User
from ippfax.storage.database import Database


class UserRepository:
    """Each method that changes a user returns whether it did."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[User]:
        return [_user(row) for row in self._database.rows("SELECT * FROM users ORDER BY name")]

    def get(self, name: str) -> User | None:
        row = self._database.row("SELECT * FROM users WHERE name = :name", {"name": name})
        if row is None:
            return None
        return _user(row)

    def add(self, user: User) -> bool:
        statement = """INSERT OR IGNORE INTO users (name, password, admin, mailboxes)
                       VALUES (:name, :password, :admin, :mailboxes)"""
        values = {
            "name": user.name,
            "password": user.password_hash,
            "admin": user.admin,
            "mailboxes": json.dumps(user.mailboxes),
        }
        return self._database.change(statement, values) > 0

    def set_password_hash(self, name: str, password_hash: str) -> bool:
        statement = "UPDATE users SET password = :password WHERE name = :name"
        return self._database.change(statement, {"name": name, "password": password_hash}) > 0

    def set_rights(self, name: str, *, admin: bool, mailboxes: Sequence[str]) -> bool:
        statement = "UPDATE users SET admin = :admin, mailboxes = :mailboxes WHERE name = :name"
        return self._database.change(statement, {"name": name, "admin": admin, "mailboxes": json.dumps(mailboxes)}) > 0

    def remove(self, name: str) -> bool:
        return self._database.change("DELETE FROM users WHERE name = :name", {"name": name}) > 0


def _user(row: sqlite3.Row) -> User:
    return User(
        name=row["name"],
        password_hash=row["password"],
        admin=bool(row["admin"]),
        mailboxes=tuple(json.loads(row["mailboxes"])),
    )
