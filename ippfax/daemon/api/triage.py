"""Dealing with a received fax: marking, assigning, moving, notes, the archive and the trash."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from aiohttp import web

from ippfax.daemon.api.fax_json import fax_json
from ippfax.daemon.api.fields import FLAG, Field, text
from ippfax.daemon.api.operation import Answer, Operation, View
from ippfax.daemon.api.problems import Problem
from ippfax.daemon.api.request import ApiRequest
from ippfax.model.note import MAX_NOTE_CHARACTERS
from ippfax.model.user import User
from ippfax.services.errors import StillWaiting
from ippfax.services.triage import Outcome

_USER = Field("user", text(64, min_length=1), "A user who sees the fax's mailbox.", ("assignee",), is_required=True)
_MAILBOX = Field("mailbox", text(64, min_length=1), "It need not be one that you see.", is_required=True)
_NOTE = Field("text", text(MAX_NOTE_CHARACTERS, min_length=1), "The note.", ("note",), is_required=True)
_FORCE = Field("force", FLAG, "Whether to delete a fax that is still waiting for a sink. Its deliveries are then held.")


async def _act(request: ApiRequest, action: Callable[[User, list[int]], Outcome]) -> web.StreamResponse:
    outcome = await asyncio.to_thread(action, request.user, [request.id])
    entry = await asyncio.to_thread(request.services.inbox.find, request.user, request.id)
    fax = fax_json(request.user, entry) if entry else None
    return web.json_response({"changed": bool(outcome.changed), "notes": outcome.remarks, "fax": fax})


async def mark_read(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, partial(request.services.triage.mark, unread=False))


async def mark_unread(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, partial(request.services.triage.mark, unread=True))


async def assign(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, partial(request.services.triage.assign, name=request.values.required(_USER).lower()))


async def unassign(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, partial(request.services.triage.assign, name=None))


async def move(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, partial(request.services.triage.move, mailbox=request.values.required(_MAILBOX)))


async def add_note(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, partial(request.services.triage.add_note, text=request.values.required(_NOTE)))


async def archive(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, request.services.triage.archive)


async def unarchive(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, request.services.triage.unarchive)


async def delete_fax(request: ApiRequest) -> web.StreamResponse:
    delete = partial(request.services.deletion.delete, force=bool(request.values.get(_FORCE)))
    try:
        return await _act(request, lambda user, fax_ids: Outcome(changed=delete(user, fax_ids)))
    except StillWaiting:  # Its own words name the sink, which not every user may know.
        message = f"fax {request.id} is still waiting for a sink: add force=true to delete it all the same"
        raise Problem("conflict", message) from None


async def restore(request: ApiRequest) -> web.StreamResponse:
    return await _act(request, request.services.deletion.restore)


async def purge(request: ApiRequest) -> web.StreamResponse:
    deletion = request.services.deletion
    return await _act(request, lambda user, fax_ids: Outcome(changed=deletion.purge(user, fax_ids)))


_ANSWERS = {200: Answer(description="What was done.", shape="Outcome")}


def _action(name: str, view: View, summary: str, json: Sequence[Field[object]] = ()) -> Operation:
    return Operation(
        method="POST", path=f"/faxes/{{id}}/{name}", view=view, summary=summary, json=json, answers=_ANSWERS
    )


OPERATIONS = (
    _action("read", mark_read, "Mark a fax as read."),
    _action("unread", mark_unread, "Mark a fax as unread."),
    _action("assign", assign, "Assign a fax to a user.", [_USER]),
    _action("unassign", unassign, "Assign a fax to nobody."),
    _action("move", move, "Move a fax to another mailbox.", [_MAILBOX]),
    _action("notes", add_note, "Add a note to a fax.", [_NOTE]),
    _action("archive", archive, "Put a fax in the archive."),
    _action("unarchive", unarchive, "Take a fax out of the archive."),
    Operation(
        method="DELETE",
        path="/faxes/{id}",
        view=delete_fax,
        summary="Put a fax in the trash.",
        query=(_FORCE,),
        answers=_ANSWERS,
    ),
    _action("restore", restore, "Take a fax out of the trash."),
    _action("purge", purge, "Remove a fax from the trash for good. Only an administrator may."),
)
