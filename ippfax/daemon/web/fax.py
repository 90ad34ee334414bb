"""The page of one fax, and what can be done there."""

import asyncio

from aiohttp import web

from ippfax.daemon.web import trail, viewer
from ippfax.daemon.web.request import WebRequest
from ippfax.services.reprinting import Selection


async def show(request: WebRequest) -> web.StreamResponse:
    entry = await asyncio.to_thread(request.services.inbox.open, request.user, request.id)
    sinks = request.services.reprinting.allowed_sinks(request.user, entry)
    parts = await viewer.values(request, entry) | await trail.values(request, entry)
    return request.page("fax", 200, entry=entry, fax=entry.fax, sinks=sinks, **parts)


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
