"""The pages of one fax: on the screen, on paper, and as a file."""

import asyncio

from aiohttp import web

from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import Problem
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.model.entry import InboxEntry
from ippfax.services.originals import verified_original

_PAGES_SHOWN = 20
_PAGE_DPI = 130
_DOWNLOAD_TYPES = {ORIGINAL: "application/pdf", "flatpdf": "application/pdf", "tiff": "image/tiff"}


async def values(request: WebRequest, entry: InboxEntry) -> dict[str, object]:
    """What viewer.html needs."""
    pages = range(0)
    if entry.fax.has_document:
        first = min(request.query_number("from") or 1, entry.fax.pages)
        pages = range(first, entry.fax.pages + 1)[:_PAGES_SHOWN]
    return {"pages": pages, "step": _PAGES_SHOWN}


async def thumbnail(request: WebRequest) -> web.StreamResponse:
    async with request.while_connected():
        return _png(await request.services.documents.thumbnail(_entry(request), client=request.client))


async def page(request: WebRequest) -> web.StreamResponse:
    number = int(request.http.match_info["page"])
    documents = request.services.documents
    async with request.while_connected():
        return _png(await documents.page_picture(_entry(request), number, _PAGE_DPI, client=request.client))


async def download(request: WebRequest) -> web.StreamResponse:
    entry = _entry(request)
    entry.document()
    if "original" in request.http.query:
        original = await asyncio.to_thread(verified_original, entry)
        return await request.send_file(original.path, "application/octet-stream", original.name)
    format = request.http.query.get("format", ORIGINAL)
    if format not in _DOWNLOAD_TYPES:
        raise Problem(400, "That is not a format that can be downloaded.")
    rendition = Rendition(format=format)
    rendered = request.services.documents.rendered(entry.fax, rendition, client=request.client)
    async with request.while_connected(), rendered as (path,):
        return await request.send_file(path, _DOWNLOAD_TYPES[format], f"fax-{entry.fax.id}{rendition.suffix}")


def _entry(request: WebRequest) -> InboxEntry:
    return request.services.inbox.get(request.user, request.id)


def _png(data: bytes) -> web.Response:
    headers = {"Cache-Control": "private, max-age=600", "Vary": "Cookie"}
    return web.Response(body=data, content_type="image/png", headers=headers)
