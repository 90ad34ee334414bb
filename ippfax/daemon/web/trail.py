"""The audit trail: of one fax, and as a whole."""

import asyncio
from urllib.parse import urlencode

from aiohttp import web

from ippfax.daemon.web.list_place import parse_day
from ippfax.daemon.web.request import WebRequest, is_id
from ippfax.daemon.web.responses import Problem
from ippfax.model.audit import Action, AuditQuery
from ippfax.model.entry import InboxEntry

_EVENTS_OF_A_FAX = 500
_EVENTS_PER_PAGE = 100
_FILTERS = ("user", "action", "fax", "since", "until")

# What follows a user's name in a line of the trail.
_VERBS = {
    Action.VIEW: "viewed",
    Action.DOWNLOAD: "downloaded",
    Action.PRINT: "printed",
    Action.REPRINT: "reprinted",
    Action.FORWARD: "forwarded",
    Action.TURN: "turned",
    Action.MARK_READ: "marked as read",
    Action.MARK_UNREAD: "marked as unread",
    Action.ASSIGN: "assigned",
    Action.MOVE: "moved",
    Action.NOTE: "annotated",
    Action.ARCHIVE: "archived",
    Action.UNARCHIVE: "unarchived",
    Action.DELETE: "deleted",
    Action.RESTORE: "restored",
    Action.PURGE: "purged",
    Action.SEND: "queued",
    Action.CANCEL: "canceled",
    Action.RETRY: "retried",
    Action.EXPORT_LIST: "exported a list",
    Action.BLOCK: "blocked a sender",
    Action.UNBLOCK: "lifted a block",
    Action.ADD_ADDRESS: "added an address",
    Action.CHANGE_ADDRESS: "changed an address",
    Action.REMOVE_ADDRESS: "removed an address",
    Action.IMPORT_ADDRESSES: "imported addresses",
    Action.ADD_MAILBOX: "added a mailbox",
    Action.REMOVE_MAILBOX: "removed a mailbox",
    Action.LOGIN: "logged in",
    Action.FAILED_LOGIN: "gave a wrong password",
    Action.LOGOUT: "logged out",
    Action.ADD_USER: "added a user",
    Action.CHANGE_USER: "changed a user",
    Action.CHANGE_PASSWORD: "changed a password",
    Action.REMOVE_USER: "removed a user",
    Action.ADD_TOKEN: "made a token",
    Action.REMOVE_TOKEN: "revoked a token",
}


async def values(request: WebRequest, entry: InboxEntry) -> dict[str, object]:
    """What fax_trail.html needs."""
    events = await asyncio.to_thread(
        request.services.audit.of_fax, request.user, entry.fax.id, limit=_EVENTS_OF_A_FAX + 1
    )
    return {"events": events[:_EVENTS_OF_A_FAX], "has_older_events": len(events) > _EVENTS_OF_A_FAX, "verbs": _VERBS}


async def show(request: WebRequest) -> web.StreamResponse:
    given = request.http.query
    filters = {name: given[name].strip() for name in _FILTERS if given.get(name, "").strip()}
    if "fax" in filters and not is_id(filters["fax"]):
        raise Problem(400, "A fax is named by its number.")
    query = AuditQuery(
        user=filters.get("user"),
        actions=[filters["action"]] if "action" in filters else (),
        fax=int(filters["fax"]) if "fax" in filters else None,
        since=parse_day(filters.get("since")),
        until=parse_day(filters.get("until")),
        before=request.query_number("before"),
        limit=_EVENTS_PER_PAGE + 1,  # The one more tells whether there is a further page.
    )
    events = await asyncio.to_thread(request.services.audit.search, request.user, query)
    shown = events[:_EVENTS_PER_PAGE]
    return request.page(
        "audit",
        events=shown,
        verbs=_VERBS,
        filters=filters,
        query=urlencode(filters, errors="replace"),
        older=shown[-1].id if len(events) > len(shown) else None,
        is_first=query.before is None,
    )
