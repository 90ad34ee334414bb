"""The tokens with which programs use the API."""

import asyncio
import datetime
import hashlib
import logging
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ippfax.common.text import clean
from ippfax.common.throttle import Throttle
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.errors import DiskError
from ippfax.model.token import Token
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services.errors import NoSuchUser, NotAllowed, NotFound
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

MAX_LABEL_LENGTH = 100
MAX_TOKENS_PER_USER = 100
MAX_WRONG_TOKENS = 30  # Different ones from one peer, in so many seconds:
_WRONG_TOKEN_SECONDS = 600
_MAX_REMEMBERED_REFUSALS = 1000
_PREFIX = "ippfax_"  # So that a person, or a scanner for leaked secrets, can tell what it is.
_SECRET_BYTES = 32
_LAST_USED_STEP = datetime.timedelta(minutes=1)  # So that a busy program does not cost a write for each request.


class NoSuchToken(NotFound):
    """It does not exist, or it is somebody else's. The two must look the same."""

    def __init__(self, token_id: int) -> None:
        super().__init__(f"there is no token {token_id}")


class TooManyWrongTokens(StatusError):
    def __init__(self) -> None:
        super().__init__("too many wrong tokens have come from your address: wait a few minutes", Status.BUSY)


@dataclass(frozen=True, kw_only=True)
class NewToken:
    """The one time that a token's secret is known."""

    token: Token
    secret: str = field(repr=False)


class Tokens:
    """Users manage their own tokens, and administrators anybody's. `owner` is the name of a token's user."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._wrong_by_peer = Throttle(MAX_WRONG_TOKENS, _WRONG_TOKEN_SECONDS)
        self._refused: dict[tuple[str, str], None] = {}  # A peer and a digest. The oldest is first.

    def of(self, user: User, owner: str | None = None) -> list[Token]:
        """Oldest first. Without an owner, they are the user's own."""
        return self._store.tokens.of_user(self._owner(user, owner))

    def all(self, user: User) -> list[Token]:
        """Every token that the user may revoke."""
        return self._store.tokens.of_user(None if user.admin else user.name)

    def add(self, user: User, owner: str | None = None, *, label: str = "") -> NewToken:
        """Without an owner, it is the user's own."""
        label = clean(label, None)
        if len(label) > MAX_LABEL_LENGTH:
            raise Invalid(f"a token's label may have up to {MAX_LABEL_LENGTH} characters")
        secret = _PREFIX + secrets.token_hex(_SECRET_BYTES)
        with self._store.atomically():
            name = self._owner(user, owner)
            if len(self._store.tokens.of_user(name)) >= MAX_TOKENS_PER_USER:
                raise Invalid(f"{name} has {MAX_TOKENS_PER_USER} tokens already: remove one first")
            token = self._store.tokens.add(user=name, sha256=_digest(secret), label=label, created=times.now())
            self._store.audit.record(user, Action.ADD_TOKEN, detail=_described(token))
        return NewToken(token=token, secret=secret)

    def remove(self, user: User, token_id: int) -> Token:
        """Each request looks its token up anew, so this holds at once, whichever process it is done in."""
        with self._store.atomically():
            token = self._store.tokens.get(token_id)
            if token is None or not _may_manage(user, token.user):
                raise NoSuchToken(token_id)
            self._store.tokens.remove(token.id)
            self._store.audit.record(user, Action.REMOVE_TOKEN, detail=_described(token))
        return token

    def find(self, secret: str) -> Token | None:
        return self._store.tokens.find(_digest(secret))

    async def check(self, secret: str, *, address: str, peer: str) -> User | None:
        """The token's user, with the rights that the user has now.

        A right token is never throttled. It is too long to guess, so a limit on it could only lock its program out.
        """
        token = self.find(secret)
        user = self._store.users.get(token.user) if token else None
        if token is None or user is None:
            self._count_wrong(_digest(secret), peer)
            return None
        if token.last_used is None or token.last_used < times.ago(_LAST_USED_STEP):
            with suppress(DiskError):  # A full disk must not keep a program from listing or deleting faxes.
                await asyncio.to_thread(self._store.tokens.set_last_used, token.id, times.now())
        return replace(user, via=f"token {token.id} from {address}")

    def _count_wrong(self, digest: str, peer: str) -> None:
        """A program that keeps trying one revoked token is not guessing, and keeps being told what is wrong."""
        if (peer, digest) in self._refused:
            return
        if not self._wrong_by_peer.take(peer, time.monotonic()):
            raise TooManyWrongTokens
        log.warning("wrong token from %s", peer)
        self._refused[peer, digest] = None
        if len(self._refused) > _MAX_REMEMBERED_REFUSALS:
            del self._refused[next(iter(self._refused))]

    def _owner(self, user: User, owner: str | None) -> str:
        name = user.name if owner is None else owner.lower()
        if not _may_manage(user, name):
            raise NotAllowed("only an administrator may manage another user's tokens")
        if not name.isprintable() or self._store.users.get(name) is None:
            raise NoSuchUser(clean(name))
        return name


def _may_manage(user: User, owner: str) -> bool:
    return user.admin or user.name == owner


def _digest(secret: str) -> str:
    """A secret is 256 random bits, so it needs neither the salt nor the slowness of a password's hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _described(token: Token) -> str:
    if token.label:
        return f"token {token.id} of {token.user} ({token.label})"
    return f"token {token.id} of {token.user}"
