"""The pages of a fax before it goes."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from aiohttp import web

from ippfax.daemon.web import send_form, sheets
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import Problem, sentence
from ippfax.daemon.web.sending import queued
from ippfax.model.audit import Action
from ippfax.pdfis.errors import Error

if TYPE_CHECKING:  # A receiver that does not send never loads it.
    from ippfax.services.draft_shelf import Preview, View


async def show(request: WebRequest) -> web.StreamResponse:
    draft, preview = await send_form.drafts(request).open(request.user, _id(request))
    view = _view(request, preview)
    return request.page(
        "preview",
        draft=draft,
        preview=preview,
        view=view,
        view_number=preview.views.index(view) + 1,
        held_until=send_form.time_to_send(draft.form.get("at", ""), draft.form.get("offset", "")),
        names=await asyncio.to_thread(_names, request, draft.form.get("destinations", ""), preview.request.uris),
        has_turns=await send_form.has_turns(request, draft.form) if preview.request.fax_id else False,
        sheets=sheets.shown(request, view.sheets),
    )


def _names(request: WebRequest, typed: str, uris: Sequence[str]) -> dict[str, list[str]]:
    """Those that were typed, as the cover has them. For a destination typed as an address, what the book calls it."""
    names = {uri: [name] for uri, name in request.services.address_book.names_of(uris).items()}
    with suppress(Error):  # The book or the configuration has changed since.
        names |= request.sending().names_typed(typed, uris)
    return names


async def picture(request: WebRequest) -> web.StreamResponse:
    drafts = send_form.drafts(request)
    _, preview = await drafts.open(request.user, _id(request))
    async with request.while_connected():
        png = await drafts.picture(request.user, _view(request, preview), sheets.number(request), sheets.DPI)
    return web.Response(body=png, content_type="image/png")


async def download(request: WebRequest) -> web.StreamResponse:
    _, preview = await send_form.drafts(request).open(request.user, _id(request), Action.DOWNLOAD)
    view = _view(request, preview)
    if view.is_line:
        return await request.send_file(view.path, "image/tiff", "preview.tiff")
    return await request.send_file(view.path, "application/pdf", "preview.pdf")


async def send(request: WebRequest) -> web.StreamResponse:
    drafts = send_form.drafts(request)
    try:
        job = await drafts.send_preview(request.user, _id(request))
    except Error as error:
        draft, _ = drafts.with_preview(request.user, _id(request))
        message = f"{sentence(error)} Nothing was sent, and your files are kept."
        return await send_form.page(request, send_form.of_draft(draft), 400, error=message)
    return queued(request, job)


async def discard(request: WebRequest) -> web.StreamResponse:
    drafts = send_form.drafts(request)
    draft, _ = drafts.with_preview(request.user, _id(request))
    drafts.discard(request.user, draft.id)
    return request.redirect("/inbox/send", "The preview and its files were discarded. Nothing was sent.")


def _id(request: WebRequest) -> str:
    return request.http.match_info["preview"]


def _view(request: WebRequest, preview: "Preview") -> "View":
    number = request.query_number("view") or 1
    if number > len(preview.views):
        raise Problem(404, "The preview has no such view.")
    return preview.views[number - 1]
