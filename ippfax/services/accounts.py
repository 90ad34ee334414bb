"""Adding, changing and removing users."""

import re
from collections.abc import Iterable

from ippfax.model.mailbox import check_mailbox
from ippfax.model.user import User
from ippfax.pdfis.errors import Usage
from ippfax.services.errors import NoSuchUser, UserExists
from ippfax.services.passwords import hash_password
from ippfax.storage.users import UserRepository


class Accounts:
    """Letter case does not count in the name of a user or a mailbox."""

    def __init__(self, users: UserRepository) -> None:
        self._users = users

    def all(self) -> list[User]:
        return self._users.all()

    def get(self, name: str) -> User | None:
        if not name.isprintable():  # A stranger typed it, and the database cannot take half a surrogate pair.
            return None
        return self._users.get(name.lower())

    def add(self, name: str, password: str, *, admin: bool, mailboxes: Iterable[str]) -> None:
        if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
            raise Usage(f"{name!r} is not a user name: use up to 64 letters, digits and . _ @ + -")
        granted = tuple(map(check_mailbox, mailboxes))
        user = User(name=name.lower(), password_hash=hash_password(password), admin=admin, mailboxes=granted)
        if not self._users.add(user):
            raise UserExists(name)

    def set_password(self, name: str, password: str) -> None:
        if not self._users.set_password_hash(name.lower(), hash_password(password)):
            raise NoSuchUser(name)

    def grant(self, name: str, *, admin: bool, mailboxes: Iterable[str]) -> None:
        """These rights take the place of those that the user had."""
        if not self._users.set_rights(name.lower(), admin=admin, mailboxes=list(map(check_mailbox, mailboxes))):
            raise NoSuchUser(name)

    def remove(self, name: str) -> None:
        if not self._users.remove(name.lower()):
            raise NoSuchUser(name)
