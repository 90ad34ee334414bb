"""Where somebody is in the list: its view, its filters and its page. Links and forms carry it, to lead back there."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from ippfax.daemon.web.request import WebRequest, is_id
from ippfax.daemon.web.responses import Problem
from ippfax.model.fax import FaxQuery, Folder
from ippfax.model.user import User

_NAMES = ("view", "q", "mailbox", "since", "until", "unread", "before")
_MAX_CHARACTERS = 500
_FOLDERS = {"archive": Folder.ARCHIVE, "trash": Folder.TRASH}
_TITLES = {"mine": "Assigned to me", "archive": "Archive", "trash": "Trash"}


@dataclass(frozen=True)
class ListPlace:
    filters: Mapping[str, str]

    @classmethod
    def of(cls, given: Mapping[str, str]) -> "ListPlace":
        # Bytes that are not UTF-8 have come as surrogates.
        filters = {name: given.get(name, "")[:_MAX_CHARACTERS].encode(errors="replace").decode() for name in _NAMES}
        if "unread" in given:
            filters["unread"] = "1"
        if filters["view"] not in _TITLES:
            filters["view"] = ""
        if not is_id(filters["before"]):
            filters["before"] = ""
        return cls({name: value for name, value in filters.items() if value})

    @classmethod
    def carried_by(cls, request: WebRequest) -> "ListPlace":
        """Only the list's own parameters are read, so that it can lead nowhere else."""
        return cls.of(dict(parse_qsl(request.form.get("list", request.http.query.get("list", "")))))

    @classmethod
    def carried_by_referrer(cls, request: WebRequest) -> "ListPlace":
        """If the browser comes from the very page that it asks for."""
        address, _, query = request.http.headers.get("Referer", "").partition("?")
        carried = dict(parse_qsl(query)).get("list", "") if address.endswith(request.http.path) else ""
        return cls.of(dict(parse_qsl(carried)))

    @property
    def view(self) -> str:
        return self.filters.get("view", "unread" if "unread" in self.filters else "inbox")

    @property
    def title(self) -> str:
        return _TITLES.get(self.view, "Inbox")

    @property
    def is_search(self) -> bool:
        return any(name in self.filters for name in ("q", "since", "until"))

    def encoded(self, **changes: object) -> str:
        """A change to None takes a parameter out."""
        return urlencode({name: value for name, value in {**self.filters, **changes}.items() if value is not None})

    def url(self, **changes: object) -> str:
        return f"/inbox?{self.encoded(**changes)}".removesuffix("?")

    def link(self, path: str, parameters: Mapping[str, object] | None = None) -> str:
        """To another page, from which the way leads back here."""
        carried = {"list": self.encoded()} if self.filters else {}
        return f"{path}?{urlencode({**(parameters or {}), **carried}, errors='replace')}".removesuffix("?")

    def query(self, user: User, limit: int) -> FaxQuery:
        """A search finds archived faxes too, since nobody remembers what they have archived."""
        filters = self.filters
        return FaxQuery(
            folder=_FOLDERS.get(self.view, None if self.is_search else Folder.INBOX),
            assignee=user.name if self.view == "mine" else None,
            mailboxes=[filters["mailbox"]] if "mailbox" in filters else None,
            words=filters.get("q", ""),
            since=parse_day(filters.get("since")),
            until=parse_day(filters.get("until")),
            unread="unread" in filters,
            before=int(filters["before"]) if "before" in filters else None,
            limit=limit,
        )


def parse_day(value: str | None) -> datetime.date | None:
    if not value:
        return None
    try:
        return datetime.date.fromisoformat(value)
    except ValueError:
        raise Problem(400, "Write dates as year, month and day: 2030-01-31.") from None
