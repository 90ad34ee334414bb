"""The page of one fax, and what can be done there."""

import asyncio
import hmac
import secrets

from aiohttp import web

from ippfax.daemon.web import actions, trail, viewer
from ippfax.daemon.web.list_place import ListPlace
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import redirect, sentence
from ippfax.model.entry import InboxEntry
from ippfax.pdfis.errors import Invalid
from ippfax.services import access
from ippfax.services.errors import NotAllowed, NotFound
from ippfax.services.inbox import InTrash
from ippfax.services.reprinting import Selection

_HAVE_A_FIELD = ("note", "assign", "move")  # An error of these is shown beside it.
_SINK_SECRET = secrets.token_bytes()  # It lasts as long as any session does.


async def show(request: WebRequest) -> web.StreamResponse:
    # Turning, zooming and paging lead from this page to itself, and know nothing of the list.
    before = ListPlace.carried_by_referrer(request)
    if before.filters and "list" not in request.http.query:
        return redirect(before.link(f"/inbox/{request.id}", request.http.query))
    return await page(request)


async def page(request: WebRequest, status: int = 200, **values: object) -> web.Response:
    """`values` are for a form of the page that is shown again with its error."""
    place = ListPlace.carried_by(request)
    try:
        entry = await asyncio.to_thread(request.services.inbox.open, request.user, request.id)
    except InTrash as error:
        return request.page("fax_gone", 404, fax=error.fax, place=place)
    parts = await asyncio.to_thread(_choices, request, entry)
    parts |= await viewer.values(request, entry) | await trail.values(request, entry)
    return request.page("fax", status, entry=entry, fax=entry.fax, place=place, **{"form": {}, **parts, **values})


async def next_unread(request: WebRequest) -> web.StreamResponse:
    """It is chosen at the click, since a colleague may have read what was next when the page was made."""
    inbox, place = request.services.inbox, ListPlace.carried_by(request)
    await asyncio.to_thread(inbox.get, request.user, request.id, or_in_trash=True)
    found = await asyncio.to_thread(inbox.next_unread, request.user, request.id, place.query(request.user, 1))
    if found is None:
        return request.redirect(place.url(), "There is no other unread fax in this list.")
    return request.redirect(place.link(f"/inbox/{found.id}"))


async def reprint(request: WebRequest) -> web.StreamResponse:
    services, user = request.services, request.user
    entry = await asyncio.to_thread(services.inbox.get, user, request.id)
    named = request.form.get("sink", "")
    sink = {_sink_key(request, uri): uri for uri in entry.known_sinks}.get(named, named)
    await asyncio.to_thread(services.reprinting.reprint, user, Selection(fax_ids=[request.id]), [sink])
    notice = f"The fax is on its way to {services.health.sink_label(user, sink)}."
    return request.redirect(ListPlace.carried_by(request).link(f"/inbox/{request.id}"), notice)


async def change(request: WebRequest) -> web.StreamResponse:
    return await _act(request, request.form.get("action", ""))


async def mark_unread(request: WebRequest) -> web.StreamResponse:
    return await _act(request, "unread")


async def delete(request: WebRequest) -> web.StreamResponse:
    return await _act(request, "delete")


async def _act(request: WebRequest, action: str) -> web.StreamResponse:
    place = ListPlace.carried_by(request)
    try:
        await asyncio.to_thread(
            request.services.inbox.get, request.user, request.id, or_in_trash=action in actions.IN_TRASH
        )
        done = await asyncio.to_thread(actions.perform, request, action, [request.id])
    except InTrash as error:
        return request.page("fax_gone", 404, fax=error.fax, place=place, was_refused=True, form=request.form)
    except Invalid as error:
        if isinstance(error, NotFound | NotAllowed) or action not in _HAVE_A_FIELD:
            raise
        return await page(request, 400, failed=action, problem=sentence(error), form=request.form)
    # Whoever writes a note, or takes a fax on, has not finished with it.
    if action == "note" or (action == "assign" and request.form.get("assignee") == request.user.name):
        return request.redirect(place.link(f"/inbox/{request.id}"), actions.words(done))
    return actions.to_list(request, place, action, done)


def _choices(request: WebRequest, entry: InboxEntry) -> dict[str, object]:
    services, user = request.services, request.user
    allowed = services.reprinting.allowed_sinks(user, entry)
    uris = {*allowed, *(delivery.sink for delivery in entry.deliveries)}
    return {
        "sinks": {_sink_key(request, uri): uri for uri in allowed},
        "sink_labels": {uri: services.health.sink_label(user, uri) for uri in uris},
        "sees_sinks": access.may_see_sink_details(user),
        "assignees": services.triage.assignees([entry.fax.mailbox]),
        "targets": services.triage.known_mailboxes(user),
        "senders": services.blocking.senders_of(entry.fax),
    }


def _sink_key(request: WebRequest, uri: str) -> str:
    """What a form calls a sink. A number could mean another sink after a reload."""
    if access.may_see_sink_details(request.user):
        return uri
    return hmac.new(_SINK_SECRET, uri.encode(), "sha256").hexdigest()[:16]
