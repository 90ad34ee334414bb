"""Who is logged in. Sessions live in memory, so a restart logs everybody out."""

import secrets
from dataclasses import dataclass, field

from ippfax.model.user import User
from ippfax.services.tokens import NewToken

_LIFETIME_SECONDS = 12 * 3600
_MAX_SESSIONS = 10_000


@dataclass(kw_only=True)
class Session:
    user_name: str
    password_hash: str = field(repr=False)  # As it was at the login: when it changes, the session ends.
    expires: float
    csrf: str = field(default_factory=secrets.token_urlsafe, repr=False)
    is_signed_on: bool = False  # A proxy vouches for each of its requests, and it has no cookie.
    notice: str = ""  # For the next page to show, once.
    new_token: NewToken | None = None  # The same.


class Sessions:
    def __init__(self) -> None:
        self._by_token: dict[str, Session] = {}  # Oldest first.
        self._signed_on: dict[str, Session] = {}  # By the user's name.

    def begin(self, user: User, now: float) -> str:
        """Gives the token for the browser's cookie."""
        self._make_room(now)
        token = secrets.token_urlsafe()
        self._by_token[token] = Session(
            user_name=user.name, password_hash=user.password_hash, expires=now + _LIFETIME_SECONDS
        )
        return token

    def find(self, token: str, now: float) -> Session | None:
        session = self._by_token.get(token)
        if session is None or session.expires <= now:
            return None
        return session

    def sign_on(self, user: User, now: float) -> tuple[Session, bool]:
        """The one session of a user whom a proxy has named, and whether it has only now begun."""
        session = self._signed_on.get(user.name)
        if session and session.expires > now and session.password_hash == user.password_hash:
            return session, False
        self._signed_on[user.name] = Session(
            user_name=user.name, password_hash=user.password_hash, expires=now + _LIFETIME_SECONDS, is_signed_on=True
        )
        return self._signed_on[user.name], True

    def end(self, token: str) -> None:
        self._by_token.pop(token, None)

    def _make_room(self, now: float) -> None:
        while self._by_token:
            token, oldest = next(iter(self._by_token.items()))
            if len(self._by_token) < _MAX_SESSIONS and oldest.expires >= now:
                return
            del self._by_token[token]
