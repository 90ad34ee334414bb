"""The users who may log in."""

import json
import sqlite3
from collections.abc import Sequence

from ippfax.model.user import User, identity_of, removed_name
from ippfax.storage.database import Database

_OWNS_ANYTHING = """SELECT 1 FROM outgoing WHERE user = :name
                    UNION ALL SELECT 1 FROM faxes WHERE owner = :owner
                    UNION ALL SELECT 1 FROM deleted WHERE owner = :owner
                    LIMIT 1"""
_CHANGE_OWNER = (
    "UPDATE outgoing SET user = :new_name WHERE user = :name",
    "UPDATE faxes SET owner = :new_owner WHERE owner = :owner",
    "UPDATE deleted SET owner = :new_owner, fax = json_set(fax, '$.owner', :new_owner) WHERE owner = :owner",
)


class UserRepository:
    """Each method that changes a user returns whether it did.

    Jobs are owned by a name. When its user goes they pass to a name that nobody can log in with.
    """

    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[User]:
        return [_user(row) for row in self._database.rows("SELECT * FROM users ORDER BY name")]

    def get(self, name: str) -> User | None:
        if not name.isprintable():  # A stranger typed it, and the database cannot take half a surrogate pair.
            return None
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
        with self._database.transaction() as transaction:
            is_added = transaction.execute(statement, values).rowcount > 0
            if is_added:
                # Release 0.1.0 left a removed user's jobs under the name, and an upload can end after its user has.
                self._disown(transaction, user.name)
            return is_added

    def set_password_hash(self, name: str, password_hash: str) -> bool:
        statement = "UPDATE users SET password = :password WHERE name = :name"
        return self._database.change(statement, {"name": name, "password": password_hash}) > 0

    def set_rights(self, name: str, *, admin: bool, mailboxes: Sequence[str]) -> bool:
        statement = "UPDATE users SET admin = :admin, mailboxes = :mailboxes WHERE name = :name"
        return self._database.change(statement, {"name": name, "admin": admin, "mailboxes": json.dumps(mailboxes)}) > 0

    def remove(self, name: str) -> bool:
        with self._database.transaction() as transaction:
            is_removed = transaction.execute("DELETE FROM users WHERE name = :name", {"name": name}).rowcount > 0
            if is_removed:
                self._disown(transaction, name)
            return is_removed

    def _disown(self, transaction: sqlite3.Connection, name: str) -> None:
        # Each removed user gets a name of their own, because a transmission's id is unique only for one owner.
        number = 1
        while self._owns_anything(removed_name(name, number)):
            number += 1
        new_name = removed_name(name, number)
        names = {"name": name, "owner": identity_of(name), "new_name": new_name, "new_owner": identity_of(new_name)}
        for statement in _CHANGE_OWNER:
            transaction.execute(statement, names)

    def _owns_anything(self, name: str) -> bool:
        return self._database.row(_OWNS_ANYTHING, {"name": name, "owner": identity_of(name)}) is not None


def _user(row: sqlite3.Row) -> User:
    return User(
        name=row["name"],
        password_hash=row["password"],
        admin=bool(row["admin"]),
        mailboxes=tuple(json.loads(row["mailboxes"])),
    )
