"""The pages of one fax: on the screen, on paper, and as a file."""

import asyncio
import hashlib

from aiohttp import web

from ippfax.daemon.web import sheets
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import Problem
from ippfax.export.rendition import ORIGINAL
from ippfax.model.audit import Action
from ippfax.model.entry import InboxEntry
from ippfax.model.page import TURNS, Page
from ippfax.services import downloads

_FINE_DPI = 300  # For zooming and for paper.
_ZOOMS = (50, 75, 100, 150, 200, 300)  # In percent of the room that there is.
_USUAL_SIZE = (595.28, 841.89)  # In points, until a page's own is known.


async def values(request: WebRequest, entry: InboxEntry) -> dict[str, object]:
    """What viewer.html needs."""
    fax = entry.fax
    if not fax.has_document:
        return {"pages": range(0)}
    numbers = sheets.shown(request, fax.pages).numbers
    text = await asyncio.to_thread(request.services.pages.of, entry, numbers)
    turns = await asyncio.to_thread(request.services.pages.turns, entry)
    zoom = _zoom(request.http.query.get("zoom"))
    viewer = {
        "pages": [(page, _pixels(page)) for page in text.pages],
        "unplaced": text.unplaced,
        "gaps": text.gaps,
        "turns": turns,
        "zoom": zoom,
        "zooms": _ZOOMS,
        "dpi": _FINE_DPI if zoom > 100 else sheets.DPI,
        "fine_dpi": _FINE_DPI,
    }
    return {"pages": numbers, "step": sheets.SHOWN, "viewer": viewer}


async def go_to_page(request: WebRequest) -> web.StreamResponse:
    entry = await asyncio.to_thread(request.services.inbox.get, request.user, request.id, or_in_trash=True)
    number = min(request.query_number("page") or 1, entry.fax.pages)
    return request.redirect(_address(request.id, number, number, request.http.query.get("zoom")))


async def turn(request: WebRequest) -> web.StreamResponse:
    """A form names one page with the turn that it is to have, or no page and the turn to add to each."""
    form = request.form
    pages = request.services.pages
    first = _number(form.get("from", "1"))
    if "page" in form:
        number = _number(form["page"])
        await asyncio.to_thread(pages.turn_page, request.user, request.id, number, to=_number(form.get("to", "")))
    else:
        number = first
        await asyncio.to_thread(pages.turn_all, request.user, request.id, by=_number(form.get("by", "")))
    return request.redirect(_address(request.id, first, number, form.get("zoom")))


async def print_view(request: WebRequest) -> web.StreamResponse:
    """For a browser without JavaScript, which cannot tell us when it prints."""
    entry = await asyncio.to_thread(_take_for_printing, request)
    turns = await asyncio.to_thread(request.services.pages.turns, entry)
    return request.page("viewer_print", 200, fax=entry.fax, viewer={"turns": turns, "fine_dpi": _FINE_DPI})


async def printed(request: WebRequest) -> web.StreamResponse:
    await asyncio.to_thread(_take_for_printing, request)
    return web.Response(status=204)


async def thumbnail(request: WebRequest) -> web.StreamResponse:
    entry = await asyncio.to_thread(request.services.inbox.get, request.user, request.id, or_in_trash=True)
    async with request.while_connected():
        picture = await request.services.documents.thumbnail(entry, client=request.client)
    # Its address stays the same when the page is turned, so the browser must ask each time.
    headers = {"Cache-Control": "private, no-cache", "ETag": f'"{hashlib.sha256(picture).hexdigest()[:16]}"'}
    if request.http.headers.get("If-None-Match") == headers["ETag"]:
        return web.Response(status=304, headers=headers)
    return web.Response(body=picture, content_type="image/png", headers=headers)


async def page(request: WebRequest) -> web.StreamResponse:
    services = request.services
    number = sheets.number(request)
    entry = await asyncio.to_thread(services.inbox.take, request.user, request.id, Action.VIEW, or_in_trash=True)
    dpi = _FINE_DPI if request.query_number("dpi") == _FINE_DPI else sheets.DPI
    degrees = request.query_number("turn")
    headers = {"Cache-Control": "private, max-age=600", "Vary": "Cookie"}
    if degrees is None or degrees not in TURNS:
        degrees = (await asyncio.to_thread(services.pages.turns, entry)).get(number, 0)
        headers = {}  # Only an address that has the turn in it always means the same picture.
    async with request.while_connected():
        picture = await services.documents.page_picture(entry, number, dpi, client=request.client, turn=degrees)
    return web.Response(body=picture, content_type="image/png", headers=headers)


async def download(request: WebRequest) -> web.StreamResponse:
    query = request.http.query
    format = downloads.AS_SENT if "original" in query else query.get("format", ORIGINAL)
    async with (
        request.while_connected(),
        downloads.prepared(request.services, request.user, request.id, format) as file,
    ):
        return await request.send_file(file.path, file.content_type, file.name)


def _take_for_printing(request: WebRequest) -> InboxEntry:
    inbox = request.services.inbox
    inbox.get(request.user, request.id, or_in_trash=True).document()
    return inbox.take(request.user, request.id, Action.PRINT, "in the browser", or_in_trash=True)


def _pixels(page: Page) -> tuple[int, int]:
    """The picture's width and height, so that its room is kept for it while it loads."""
    width, height = (max(round(side * sheets.DPI / 72), 1) for side in page.size or _USUAL_SIZE)
    if page.turn in (90, 270):
        return height, width
    return width, height


def _address(fax_id: int, first: int, number: int, zoom: str | None) -> str:
    query = f"from={first}"
    if _zoom(zoom) != 100:
        query += f"&zoom={zoom}"
    return f"/inbox/{fax_id}?{query}#page-{number}"


def _zoom(text: str | None) -> int:
    return next((zoom for zoom in _ZOOMS if str(zoom) == text), 100)


def _number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 6):
        raise Problem(400, "The form does not say which page to turn, or how far.")
    return int(text)
