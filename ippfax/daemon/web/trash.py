"""A look at a fax in the trash, to decide whether it is wanted, and the emptying of the trash."""

import asyncio

from aiohttp import web

from ippfax.common.text import count
from ippfax.daemon.web import sheets
from ippfax.daemon.web.list_place import ListPlace
from ippfax.daemon.web.request import WebRequest
from ippfax.services import access


async def show(request: WebRequest) -> web.StreamResponse:
    services, place = request.services, ListPlace.carried_by(request)
    entry = await asyncio.to_thread(services.inbox.open, request.user, request.id, or_in_trash=True)
    fax = entry.fax
    if not fax.deleted:
        return request.redirect(place.link(f"/inbox/{fax.id}"), "This fax is not in the trash.")
    pages = range(0)
    if fax.has_document:
        pages = sheets.shown(request, fax.pages).numbers
    return request.page(
        "fax_trashed",
        entry=entry,
        fax=fax,
        place=place,
        pages=pages,
        may_purge=access.may_purge(request.user),
        may_purge_early=services.deletion.may_purge_early,
    )


async def empty(request: WebRequest) -> web.StreamResponse:
    seen = request.form.get("seen", "")  # When the page was made. Without it nothing is old enough.
    purged = await asyncio.to_thread(request.services.deletion.empty_trash, request.user, deleted_until=seen)
    return request.redirect("/inbox?view=trash", f"Purged for good: {count(len(purged), 'fax')}.")
