"""Adding, changing and removing users."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ippfax.model.audit import Action
from ippfax.model.mailbox import check_mailbox
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid, Usage
from ippfax.services.access import OPERATOR, require_admin
from ippfax.services.errors import NoSuchUser, NotAllowed, UserExists
from ippfax.services.mailboxes import Mailboxes
from ippfax.services.passwords import hash_password, no_password
from ippfax.storage.store import Store


class Accounts:
    """Letter case does not count in the name of a user or a mailbox. `actor` is whoever makes a change.

    An administrator cannot give up their own rights, so the office always keeps one.
    """

    def __init__(self, store: Store, mailboxes: Mailboxes) -> None:
        self._store = store
        self._users = store.users
        self._mailboxes = mailboxes

    def all(self) -> list[User]:
        return self._users.all()

    def get(self, name: str) -> User | None:
        return self._users.get(name.lower())

    def to_manage(self, actor: User, name: str) -> User:
        require_admin(actor)
        user = self.get(name)
        if user is None:
            raise NoSuchUser(name)
        return user

    def add(self, actor: User, name: str, password: str | None, *, admin: bool, mailboxes: Iterable[str]) -> None:
        """A user without a password comes by single sign-on, or is a program with a token."""
        require_admin(actor)
        if not re.fullmatch(r"\w[\w.@+-]{0,63}", name):
            raise Usage(f"{name!r} is not a user name: use up to 64 letters, digits and . _ @ + -")
        granted = _names(mailboxes)
        self._mailboxes.check_grant(granted)
        user = User(name=name.lower(), password_hash=_hash(password), admin=admin, mailboxes=granted)
        with self._change_by(actor):
            if not self._users.add(user):
                raise UserExists(name)
            self._store.audit.record(actor, Action.ADD_USER, detail=f"{user.name}: {_rights(admin, granted)}")

    def set_password(self, actor: User, name: str, password: str | None) -> None:
        """An administrator sets somebody else's. For one's own, `Logins.change_password` asks for the old one."""
        user = self.to_manage(actor, name)
        if user.name == actor.name:
            raise Invalid("change your own password on the page of your account")
        password_hash = _hash(password)
        with self._change_by(actor):
            if not self._users.set_password_hash(user.name, password_hash):
                raise NoSuchUser(name)
            detail = f"{user.name}: no password" if password is None else user.name
            self._store.audit.record(actor, Action.CHANGE_PASSWORD, detail=detail)

    def grant(self, actor: User, name: str, *, admin: bool, mailboxes: Iterable[str]) -> None:
        """These rights take the place of those that the user had."""
        granted = _names(mailboxes)
        with self._change_by(actor):
            user = self.to_manage(actor, name)
            if user.name == actor.name and not admin:
                raise Invalid("you cannot give up your own rights: ask another administrator")
            self._mailboxes.check_grant(set(granted) - set(user.mailboxes))
            self._users.set_rights(user.name, admin=admin, mailboxes=granted)
            detail = f"{user.name}: {_rights(admin, granted)} (was {_rights(user.admin, user.mailboxes)})"
            self._store.audit.record(actor, Action.CHANGE_USER, detail=detail)

    def remove(self, actor: User, name: str) -> None:
        with self._change_by(actor):
            user = self.to_manage(actor, name)
            if user.name == actor.name:
                raise Invalid("you cannot remove yourself: ask another administrator")
            self._users.remove(user.name)
            self._store.audit.record(actor, Action.REMOVE_USER, detail=user.name)

    @contextmanager
    def _change_by(self, actor: User) -> Iterator[None]:
        """Of two administrators who remove each other at the same moment, only one succeeds."""
        with self._store.atomically():
            if actor.name != OPERATOR.name:
                current = self.get(actor.name)
                if current is None:
                    raise NotAllowed("your login has been removed")
                require_admin(current)
            yield


def _names(mailboxes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(check_mailbox, mailboxes)))


def _hash(password: str | None) -> str:
    if password is None:
        return no_password()
    return hash_password(password)


def _rights(admin: bool, mailboxes: Iterable[str]) -> str:
    if admin:
        return "administrator"
    return ", ".join(mailboxes) or "no mailbox"
