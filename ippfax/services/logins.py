"""Checks passwords, for IPP and the web alike, with a limit on wrong guesses."""

import asyncio
import hmac
import logging
import secrets
import time

from ippfax.common.throttle import Throttle
from ippfax.model.user import User
from ippfax.services import passwords
from ippfax.services.accounts import Accounts
from ippfax.services.errors import TooManyGuesses

log = logging.getLogger("ippfax")

MAX_GUESSES = 10  # From one peer, in so many seconds:
_GUESS_SECONDS = 600
_MAX_NAME_LENGTH = 64


class Logins:
    def __init__(self, accounts: Accounts) -> None:
        self._accounts = accounts
        self._guesses_by_peer = Throttle(MAX_GUESSES, _GUESS_SECONDS)
        # Higher, so that one stranger cannot lock a user out.
        self._guesses_by_name = Throttle(10 * MAX_GUESSES, _GUESS_SECONDS)
        self._hashing = asyncio.Lock()  # Each hash takes 16 MB.
        # IPP sends the password with every request, and scrypt is slow by design. So a quick digest of each user's
        # last right password is kept, under a key that exists only in this process.
        self._key = secrets.token_bytes()
        self._known_digests: dict[str, bytes] = {}

    async def check(self, name: str, password: str, peer: str) -> User | None:
        """The user, if the password is right. Each try costs a guess, which a right password gets back."""
        user = self._accounts.get(name)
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
