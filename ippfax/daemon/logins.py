"""Checks passwords, for IPP and the web alike, with a limit on wrong guesses."""

import asyncio
import hmac
import logging
import secrets
import time

from ippfax.common.throttle import Throttle
from ippfax.daemon import users
from ippfax.daemon.users import User, Users
from ippfax.daemon.workers import Failed
from ippfax.ipp.constants import Status

log = logging.getLogger("ippfax")
GUESSES, GUESS_SECONDS = 10, 600


class Logins:
    def __init__(self, known: Users) -> None:
        self._users = known
        self._by_peer = Throttle(GUESSES, GUESS_SECONDS)
        # Higher, so that one stranger cannot lock a user out.
        self._by_name = Throttle(10 * GUESSES, GUESS_SECONDS)
        self._hashing = asyncio.Lock()  # Each hash takes 16 MB.
        self._secret = secrets.token_bytes()
        # IPP sends the password with every request, and hashing it each time would be slow.
        self._proven: dict[str, bytes] = {}

    async def check(self, name: str, password: str, peer: str) -> User | None:
        user = self._users.get(name)
        proof = hmac.digest(self._secret, f"{user and user.password}\0{password}".encode(errors="replace"), "sha256")

        def is_proven() -> bool:
            return user is not None and hmac.compare_digest(self._proven.get(user.name, b""), proof)

        def guess(count: int) -> bool:
            now = time.monotonic()
            return self._by_peer.take(peer, now, count) and self._by_name.take(name.lower()[:64], now, count)

        # A quick yes must cost a guess too, or it would be a way round the limit.
        if is_proven() and guess(1):
            guess(-1)
            return user
        async with self._hashing:
            if not guess(1):
                raise Failed("too many wrong passwords: wait a few minutes", Status.BUSY)
            if not (is_proven() or await asyncio.to_thread(users.matches, password, user)) or not user:
                log.warning("wrong password from %s", peer)
                return None
        guess(-1)
        self._proven[user.name] = proof
        return user
