"""The list of faxes, as a page and as a spreadsheet."""

import asyncio
import codecs
import csv
import datetime
import io
import re
from collections.abc import Iterable
from dataclasses import replace
from urllib.parse import urlencode

from aiohttp import web

from ippfax.daemon.web.request import ITEMS_PER_PAGE, WebRequest
from ippfax.daemon.web.responses import Problem
from ippfax.model.fax import FaxQuery

_FILTERS = ("q", "mailbox", "since", "until", "unread")
_MAX_SEARCH_CHARACTERS = 500
_COLUMNS = (
    "id",
    "received",
    "mailbox",
    "sender",
    "sender_uri",
    "identity",
    "recipient",
    "subject",
    "pages",
    "state",
    "sha256",
)
_ROWS_PER_BATCH = 1000
# A spreadsheet runs text that begins like a formula, and one that splits at semicolons finds more beginnings.
_BEFORE_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


async def show(request: WebRequest) -> web.StreamResponse:
    inbox = request.services.inbox
    query = _query(request, limit=ITEMS_PER_PAGE + 1)  # The one more tells whether there is a further page.
    entries = await asyncio.to_thread(inbox.search_entries, request.user, query)
    unread_counts = await asyncio.to_thread(inbox.unread_counts, request.user)
    shown = entries[:ITEMS_PER_PAGE]
    filters = {name: request.http.query[name] for name in _FILTERS if request.http.query.get(name)}
    return request.page(
        "inbox",
        entries=shown,
        mailboxes=unread_counts,
        filters=filters,
        query=urlencode(filters, errors="replace"),
        older=shown[-1].fax.id if len(entries) > len(shown) else None,
        is_first=query.before is None,
    )


async def spreadsheet(request: WebRequest) -> web.StreamResponse:
    query = _query(request, limit=_ROWS_PER_BATCH)
    response = await request.begin_download("text/csv; charset=utf-8", "faxes.csv")
    await request.write(response, codecs.BOM_UTF8 + _csv([_COLUMNS]))  # Excel needs the mark.
    while faxes := await asyncio.to_thread(request.services.inbox.search, request.user, query):
        await request.write(response, _csv([getattr(fax, column) for column in _COLUMNS] for fax in faxes))
        query = replace(query, before=faxes[-1].id)
    return response


def _query(request: WebRequest, *, limit: int) -> FaxQuery:
    given = request.http.query
    mailbox = given.get("mailbox")
    words = given.get("q", "")[:_MAX_SEARCH_CHARACTERS]
    return FaxQuery(
        mailboxes=[mailbox] if mailbox else None,
        words=words.encode(errors="replace").decode(),  # Bytes that are not UTF-8 have come as surrogates.
        since=_day(given.get("since")),
        until=_day(given.get("until")),
        unread="unread" in given,
        before=request.query_number("before"),
        limit=limit,
    )


def _day(value: str | None) -> datetime.date | None:
    if not value:
        return None
    try:
        return datetime.date.fromisoformat(value)
    except ValueError:
        raise Problem(400, "Write dates as year, month and day: 2030-01-31.") from None


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    lines = io.StringIO()
    csv.writer(lines).writerows([_BEFORE_FORMULA.sub(r"\1'", str(cell)) for cell in row] for row in rows)
    return lines.getvalue().encode()
