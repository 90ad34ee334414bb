"""The page of one fax, and what can be done there."""

import asyncio

from aiohttp import web

from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import Problem
from ippfax.export.rendition import ORIGINAL, Rendition
from ippfax.model.entry import InboxEntry
from ippfax.services.originals import verified_original
from ippfax.services.reprinting import Selection

_PAGES_SHOWN = 20
_PAGE_DPI = 130
_DOWNLOAD_TYPES = {ORIGINAL: "application/pdf", "flatpdf": "application/pdf", "tiff": "image/tiff"}


async def show(request: WebRequest) -> web.StreamResponse:
    inbox = request.services.inbox
    entry = await asyncio.to_thread(inbox.open, request.user, request.id)
    pages = range(0)
    if entry.fax.has_document:
        first = min(request.query_number("from") or 1, entry.fax.pages)
        pages = range(first, entry.fax.pages + 1)[:_PAGES_SHOWN]
    sinks = request.services.reprinting.allowed_sinks(request.user, entry)
    return request.page("fax", entry=entry, fax=entry.fax, pages=pages, step=_PAGES_SHOWN, sinks=sinks)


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


async def mark_unread(request: WebRequest) -> web.StreamResponse:
    await asyncio.to_thread(request.services.inbox.mark_unread, request.user, request.id)
    return request.redirect("/inbox")


async def reprint(request: WebRequest) -> web.StreamResponse:
    sink = request.form.get("sink", "")
    await asyncio.to_thread(request.services.reprinting.reprint, request.user, Selection(fax_ids=[request.id]), [sink])
    return request.redirect(f"/inbox/{request.id}", f"The fax is on its way to {sink}.")


async def delete(request: WebRequest) -> web.StreamResponse:
    # The form has said so, if the fax is still waiting for a sink.
    await asyncio.to_thread(request.services.deletion.delete, request.user, [request.id], force=True)
    return request.redirect("/inbox", "The fax was deleted.")


def _entry(request: WebRequest) -> InboxEntry:
    return request.services.inbox.get(request.user, request.id)


def _png(data: bytes) -> web.Response:
    headers = {"Cache-Control": "private, max-age=600", "Vary": "Cookie"}
    return web.Response(body=data, content_type="image/png", headers=headers)
