"""Who is logged in. Sessions live in memory, so a restart logs everybody out."""

import secrets
from dataclasses import dataclass, field

from ippfax.daemon.users import User

LIFETIME_SECONDS = 12 * 3600
_MOST = 10_000


@dataclass
class Session:
    user: str
    password: str = field(repr=False)  # The hash at login: when it changes, the session ends.
    expires: float
    csrf: str = field(default_factory=secrets.token_urlsafe, repr=False)
    notice: str = ""


class Sessions:
    def __init__(self) -> None:
        self._open: dict[str, Session] = {}

    def begin(self, user: User, now: float) -> str:
        while self._open and (len(self._open) >= _MOST or next(iter(self._open.values())).expires < now):
            del self._open[next(iter(self._open))]
        token = secrets.token_urlsafe()
        self._open[token] = Session(user.name, user.password, now + LIFETIME_SECONDS)
        return token

    def find(self, token: str, now: float) -> Session | None:
        session = self._open.get(token)
        return session if session and now < session.expires else None

    def end(self, token: str) -> None:
        self._open.pop(token, None)
