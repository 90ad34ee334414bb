"""The list of faxes: as a page, as the part of it that a script keeps fresh, and as a spreadsheet."""

import asyncio
import codecs
import csv
import io
import re
from collections.abc import Iterable
from dataclasses import replace

from aiohttp import web

from ippfax.daemon.web.list_place import ListPlace
from ippfax.daemon.web.request import ITEMS_PER_PAGE, WebRequest, is_id
from ippfax.model import times
from ippfax.model.entry import InboxEntry
from ippfax.services import access, note_matches

_FAX_COLUMNS = (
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
    "unread",
    "folder",
    "assignee",
)
_COLUMNS = (*_FAX_COLUMNS, "office_notes", "purge_at")
_ROWS_PER_BATCH = 1000
# A spreadsheet runs text that begins like a formula, and one that splits at semicolons finds more beginnings.
_BEFORE_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


async def show(request: WebRequest) -> web.StreamResponse:
    return await page(request, ListPlace.of(request.http.query))


async def page(
    request: WebRequest, place: ListPlace, status: int = 200, *, error: str = "", selected: Iterable[int] = ()
) -> web.Response:
    """With an `error`, the form that was posted is shown as it was."""
    values = await asyncio.to_thread(lambda: _rows(request, place) | _surroundings(request, place))
    # The notice stands beside the button that undoes what it tells of, so this page shows it itself.
    done, request.session.notice = request.session.notice, ""
    return request.page("inbox", status, done=done, error=error, selected=set(selected), form=request.form, **values)


async def news(request: WebRequest) -> web.StreamResponse:
    """It leaves the session's notice for the page that it is meant for."""
    values = await asyncio.to_thread(_rows, request, ListPlace.of(request.http.query))
    return request.site.page("inbox_news", 200, user=request.user, csrf=request.session.csrf, selected=(), **values)


async def spreadsheet(request: WebRequest) -> web.StreamResponse:
    inbox = request.services.inbox
    query = ListPlace.of(request.http.query).query(request.user, _ROWS_PER_BATCH)
    if "view" not in request.http.query:  # Programs that fetch it expect every fax, even if somebody archives one.
        query = replace(query, folder=None)
    await asyncio.to_thread(inbox.record_export, request.user)
    response = await request.begin_download("text/csv; charset=utf-8", "faxes.csv")
    await request.write(response, codecs.BOM_UTF8 + _csv([_COLUMNS]))  # Excel needs the mark.
    while entries := await asyncio.to_thread(inbox.search_entries, request.user, query):
        await request.write(response, _csv(map(_cells, entries)))
        query = replace(query, before=entries[-1].fax.id)
    return response


def _rows(request: WebRequest, place: ListPlace) -> dict[str, object]:
    services, user = request.services, request.user
    query = place.query(user, ITEMS_PER_PAGE + 1)  # The one more tells whether there is a further page.
    entries = services.inbox.search_entries(user, query)
    shown = entries[:ITEMS_PER_PAGE]
    words = services.inbox.words_sought(query.words)
    unread_counts = services.inbox.unread_counts(user)
    return {
        "place": place,
        "entries": shown,
        "matches": services.pages.matches(shown, words) if words else {},
        "note_matches": note_matches.find(shown, words) if words else {},
        "older": shown[-1].fax.id if len(entries) > len(shown) else None,
        "mailboxes": unread_counts,
        "unread": sum(unread_counts.values()),
        "assigned": services.inbox.assigned_count(user),
        "blocked": services.inbox.blocked_count(user),
    }


def _surroundings(request: WebRequest, place: ListPlace) -> dict[str, object]:
    services, user = request.services, request.user
    targets = services.triage.known_mailboxes(user)
    named = [int(part) for part in request.http.query.get("undo", "").split(",")[:ITEMS_PER_PAGE] if is_id(part)]
    found = (services.inbox.find(user, fax_id) for fax_id in named)
    return {
        "undo": [entry.fax.id for entry in found if entry and entry.fax.deleted],
        "targets": targets,
        "assignees": services.triage.assignees(targets),
        "gaps": services.pages.search_gaps(user) if "q" in place.filters else [],
        "may_purge": access.may_purge(user),
        "may_purge_early": services.deletion.may_purge_early,
        "is_disk_full": services.disk.is_full,
        "now": times.now(),
    }


def _cells(entry: InboxEntry) -> list[object]:
    notes = " | ".join(f"{note.user}: {' '.join(note.text.split())}" for note in entry.office_notes)
    cells = [*(getattr(entry.fax, column) for column in _FAX_COLUMNS), notes, entry.purge_at]
    return ["" if cell is None else cell for cell in cells]


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    lines = io.StringIO()
    csv.writer(lines).writerows([_BEFORE_FORMULA.sub(r"\1'", str(cell)) for cell in row] for row in rows)
    return lines.getvalue().encode()
