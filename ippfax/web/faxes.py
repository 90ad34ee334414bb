"""The list of faxes, and the page of each."""

import asyncio
import csv
import datetime
import io
import re
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

from aiohttp import web

from ippfax.daemon.inbox import Fax, Query
from ippfax.export.rendition import Rendition
from ippfax.sinks import Parcel
from ippfax.web.site import HEADERS, Problem, Visit

PER_PAGE = 25
_PAGES_SHOWN = 20
_THUMBNAIL_DPI, _PAGE_DPI = 20, 130
_DOWNLOADS = {"pdf": "application/pdf", "flatpdf": "application/pdf", "tiff": "image/tiff"}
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


def granted(visit: Visit) -> Fax:
    """The fax in the path. One in another's mailbox looks like one that does not exist."""
    fax = visit.core.inbox.get(visit.id)
    if not fax or not visit.user.sees(fax.mailbox):
        raise Problem(404, "There is no such fax in your mailboxes.")
    return fax


def document(visit: Visit, fax: Fax) -> Path:
    if path := visit.core.inbox.path(fax):
        return path
    raise Problem(404, "This fax was streamed to its printer, and not kept.")


def number(visit: Visit, name: str) -> int | None:
    value = visit.request.query.get(name, "")
    return int(value) if re.fullmatch(r"[0-9]{1,15}", value) else None


def _query(visit: Visit) -> Query:
    given, mailbox = visit.request.query, visit.request.query.get("mailbox")
    words = given.get("q", "")[:500].encode(errors="replace").decode()
    try:
        days = (given.get(key) for key in ("since", "until"))
        since, until = (datetime.date.fromisoformat(value) if value else None for value in days)
    except ValueError:
        raise Problem(400, "Write dates as year, month and day: 2030-01-31.") from None
    mailboxes = visit.user.visible if not mailbox else [mailbox] if visit.user.sees(mailbox) else []
    return Query(mailboxes, words, since, until, "unread" in given, number(visit, "before"), PER_PAGE + 1)


async def listing(visit: Visit) -> web.StreamResponse:
    inbox, query = visit.core.inbox, _query(visit)
    faxes, unread = await asyncio.to_thread(lambda: (inbox.search(query), inbox.unread_by_mailbox()))
    filters = {
        key: value for key in ("q", "mailbox", "since", "until", "unread") if (value := visit.request.query.get(key))
    }
    return visit.page(
        "inbox",
        faxes=[(fax, {item.state for item in inbox.deliveries(fax.id)}) for fax in faxes[:PER_PAGE]],
        mailboxes={
            name: count
            for name, count in sorted((dict.fromkeys(visit.user.mailboxes, 0) | unread).items())
            if visit.user.sees(name)
        },
        filters=filters,
        query=urlencode(filters, errors="replace"),
        older=faxes[PER_PAGE - 1].id if len(faxes) > PER_PAGE else None,
        is_first=query.before is None,
    )


def _cell(value: object) -> object:
    """A spreadsheet runs text that begins like a formula, and one that splits at semicolons finds more beginnings."""
    return re.sub(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""", r"\1'", value) if isinstance(value, str) else value


async def spreadsheet(visit: Visit) -> web.StreamResponse:
    query = replace(_query(visit), limit=1000)
    headers = {"Content-Type": "text/csv; charset=utf-8", "Content-Disposition": 'attachment; filename="faxes.csv"'}
    response = web.StreamResponse(headers=HEADERS | headers)
    await response.prepare(visit.request)
    await visit.write(response, f"{','.join(_COLUMNS)}\r\n".encode("utf-8-sig"))  # Excel needs the mark.
    while faxes := await asyncio.to_thread(visit.core.inbox.search, query):
        lines = io.StringIO()
        csv.writer(lines).writerows([_cell(getattr(fax, column)) for column in _COLUMNS] for fax in faxes)
        await visit.write(response, lines.getvalue().encode())
        query = replace(query, before=faxes[-1].id)
    return response


async def show(visit: Visit) -> web.StreamResponse:
    fax, core = granted(visit), visit.core
    if fax.unread:
        await asyncio.to_thread(core.inbox.mark, fax.id, False)
    first = min(max(number(visit, "from") or 1, 1), fax.pages)
    return visit.page(
        "fax",
        fax=fax,
        pages=range(first, min(first + _PAGES_SHOWN, fax.pages + 1)) if core.inbox.path(fax) else range(0),
        step=_PAGES_SHOWN,
        damage=fax.details.get("damage", {}),
        signature=fax.details.get("signature"),
        deliveries=core.inbox.deliveries(fax.id),
        sinks=_sinks(visit, fax),
    )


def _sinks(visit: Visit, fax: Fax) -> list[str]:
    """Where this user may send the fax again: where it went before or, for an administrator, anywhere."""
    before = {item.sink for item in visit.core.inbox.deliveries(fax.id)}
    return [name for name in visit.core.couriers if visit.user.admin or name in before]


async def _picture(visit: Visit, fax: Fax, page: int, dpi: int) -> bytes:
    with visit.core.spool.temporary() as out:
        color = "rgb" if fax.color == "rgb" else "gray"
        await visit.core.background.run("picture", path=document(visit, fax), out=out, page=page, dpi=dpi, color=color)
        return out.read_bytes()


def _png(data: bytes) -> web.Response:
    return web.Response(
        body=data, content_type="image/png", headers={"Cache-Control": "private, max-age=600", "Vary": "Cookie"}
    )


async def thumbnail(visit: Visit) -> web.StreamResponse:
    fax, core = granted(visit), visit.core
    if (path := core.spool.thumbnail(fax.name)).exists():
        return _png(path.read_bytes())
    data = await _picture(visit, fax, 1, _THUMBNAIL_DPI)
    await asyncio.to_thread(core.inbox.keep_thumbnail, fax, data)
    return _png(data)


async def page(visit: Visit) -> web.StreamResponse:
    fax, wanted = granted(visit), int(visit.request.match_info["page"])
    if not 1 <= wanted <= fax.pages:
        raise Problem(404, "The fax has no such page.")
    return _png(await _picture(visit, fax, wanted, _PAGE_DPI))


async def download(visit: Visit) -> web.StreamResponse:
    fax, wanted = granted(visit), Rendition(visit.request.query.get("format", "pdf"))
    document(visit, fax)
    if wanted.format not in _DOWNLOADS:
        raise Problem(400, "That is not a format that can be downloaded.")
    async with Parcel(fax, fax.name, {}, False, visit.core.spool, visit.core.background).rendered(wanted) as paths:
        return await visit.file(paths[0], _DOWNLOADS[wanted.format], f"fax-{fax.id}{wanted.suffix}")


async def mark_unread(visit: Visit) -> web.StreamResponse:
    await asyncio.to_thread(visit.core.inbox.mark, granted(visit).id, True)
    return visit.go("/inbox")


async def reprint(visit: Visit) -> web.StreamResponse:
    fax, sink = granted(visit), visit.form.get("sink", "")
    document(visit, fax)
    if sink not in _sinks(visit, fax):
        raise Problem(400, "That is not a place where you can send this fax again.")
    await asyncio.to_thread(visit.core.inbox.reprint, fax.id, sink)
    visit.core.couriers[sink].wake.set()
    return visit.go(f"/inbox/{fax.id}", f"The fax is on its way to {sink}.")


async def delete(visit: Visit) -> web.StreamResponse:
    await asyncio.to_thread(visit.core.inbox.delete, granted(visit))
    return visit.go("/inbox", "The fax was deleted.")
