"""Checks passwords, for IPP and the web alike, with a limit on wrong guesses."""

import asyncio
import hmac
import logging
import secrets
import time
from dataclasses import replace

from ippfax.common.throttle import Throttle
from ippfax.model.audit import Action
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import passwords
from ippfax.services.errors import TooManyGuesses
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

MAX_GUESSES = 10  # From one peer, in so many seconds:
_GUESS_SECONDS = 600
_MAX_NAME_LENGTH = 64
_SAME_LOGIN_SECONDS = 3600
# Guesses from ever new addresses, at names that nobody has, must not fill the disk with the audit trail.
_MAX_LINES_FOR_STRANGERS = 100
# What a stranger typed as a name is not recorded, since people type their passwords there too.
_STRANGER = User(name="(unknown)", password_hash="", admin=False, mailboxes=())


class Logins:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lines_by_login = Throttle(1, _SAME_LOGIN_SECONDS)
        self._lines_for_strangers = Throttle(_MAX_LINES_FOR_STRANGERS, _GUESS_SECONDS)
        self._guesses_by_peer = Throttle(MAX_GUESSES, _GUESS_SECONDS)
        # Higher, so that one stranger cannot lock a user out.
        self._guesses_by_name = Throttle(10 * MAX_GUESSES, _GUESS_SECONDS)
        self._hashing = asyncio.Lock()  # Each hash takes 16 MB.
        # IPP sends the password with every request, and scrypt is slow by design. So a quick digest of each user's
        # last right password is kept, under a key that exists only in this process.
        self._key = secrets.token_bytes()
        self._known_digests: dict[str, bytes] = {}

    async def log_in(self, name: str, password: str, peer: str, via: str) -> User | None:
        """The user, if the password is right, for a session that begins now."""
        user = await self._prove(name, password, peer, via)
        if user:
            await self.record(user, Action.LOGIN)
        return user

    async def check(self, name: str, password: str, peer: str, via: str) -> User | None:
        """The same for IPP and mail, which send the password again and again. That is one login an hour."""
        user = await self._prove(name, password, peer, via)
        if user and self._lines_by_login.take(f"{user.name} {via}", time.monotonic()):
            await self.record(user, Action.LOGIN)
        return user

    async def change_password(self, user: User, old: str, new: str, peer: str) -> User:
        """Gives the user as they now are. The old password shows that this is not a stranger at an open browser."""
        if not await self._prove(user.name, old, peer, user.via):
            raise Invalid("the current password is wrong")
        async with self._hashing:
            changed = replace(user, password_hash=await asyncio.to_thread(passwords.hash_password, new))
        await asyncio.to_thread(self._store_password, user, changed.password_hash)
        return changed

    async def record(self, user: User, action: Action) -> None:
        await asyncio.to_thread(self._store.audit.record, user, action)

    def _store_password(self, user: User, password_hash: str) -> None:
        with self._store.atomically():
            current = self._store.users.get(user.name)
            if current is None or current.password_hash != user.password_hash:
                raise Invalid("somebody has just changed your login, so the password was not changed")
            self._store.users.set_password_hash(user.name, password_hash)
            self._store.audit.record(user, Action.CHANGE_PASSWORD, detail=user.name)

    async def _prove(self, name: str, password: str, peer: str, via: str) -> User | None:
        """Each try costs a guess, which a right password gets back."""
        user = self._store.users.get(name.lower())
        user = user and replace(user, via=via)
        # A quick yes must need a guess too, or it would be a way round the limit.
        if user and self._is_known(user, password) and self._take_guess(name, peer):
            self._return_guess(name, peer)
            return user
        async with self._hashing:
            if not self._take_guess(name, peer):
                raise TooManyGuesses
            is_right = await self._verify(user, password)
        if not user or not is_right:
            log.warning("wrong password from %s", peer)
            if user or self._lines_for_strangers.take("", time.monotonic()):
                await self.record(user or replace(_STRANGER, via=via), Action.FAILED_LOGIN)
            return None
        self._return_guess(name, peer)
        self._known_digests[user.name] = self._digest(user, password)
        return user

    async def _verify(self, user: User | None, password: str) -> bool:
        if user is None:
            return await asyncio.to_thread(passwords.matches, password, None)
        if self._is_known(user, password):  # Another request has proven it while this one waited for its turn.
            return True
        return await asyncio.to_thread(passwords.matches, password, user.password_hash)

    def _digest(self, user: User, password: str) -> bytes:
        """It covers the stored hash, so that it stops matching when the password is changed."""
        return hmac.digest(self._key, f"{user.password_hash}\0{password}".encode(errors="replace"), "sha256")

    def _is_known(self, user: User, password: str) -> bool:
        return hmac.compare_digest(self._known_digests.get(user.name, b""), self._digest(user, password))

    def _take_guess(self, name: str, peer: str, count: int = 1) -> bool:
        now = time.monotonic()
        if not self._guesses_by_peer.take(peer, now, count):
            return False
        return self._guesses_by_name.take(name.lower()[:_MAX_NAME_LENGTH], now, count)

    def _return_guess(self, name: str, peer: str) -> None:
        self._take_guess(name, peer, -1)
