"""The form for a fax: showing it, and reading what was typed into it."""

import asyncio
import datetime
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.web.request import WebRequest, is_id
from ippfax.model.entry import InboxEntry
from ippfax.model.job import JobRequest, clean_message
from ippfax.pdfis.errors import Invalid
from ippfax.services import tickets
from ippfax.services.errors import NoSuchFax

if TYPE_CHECKING:  # A receiver that does not send never loads them.
    from ippfax.services.draft_shelf import Draft
    from ippfax.services.drafts import Attachments, Drafts

_KEEP = "keep-"  # Before the id of each file of the draft that is ticked.
_MAX_NAMES_OFFERED = 500  # The page's script asks for those that match what is typed.
_PAST_TOLERANCE = 60  # A time is typed to the minute, so the present minute has not passed.
# What a draft keeps of the form.
_FIELDS = (
    *("destinations", "recipient", "sender", "subject", "cover", "message"),
    *("at", "offset", "fax", "reply", "include"),
)


def drafts(request: WebRequest) -> "Drafts":
    request.sending()
    assert request.services.drafts, "it exists whenever sending does"
    return request.services.drafts


def typed(request: WebRequest) -> dict[str, str]:
    return {name: request.form[name] for name in _FIELDS if name in request.form}


def of_draft(draft: "Draft") -> dict[str, str]:
    """The form as it was, with every file ticked."""
    return {**draft.form, "draft": draft.id, **{_KEEP + file.id: "on" for file in draft.files}}


def attachments(request: WebRequest, uploads: Sequence[tuple[Path, str]]) -> "Attachments":
    from ippfax.services.drafts import Attachments

    kept = {name.removeprefix(_KEEP) for name in request.form if name.startswith(_KEEP)}
    return Attachments(draft_id=request.form.get("draft", ""), kept=kept, uploads=uploads)


async def page(
    request: WebRequest, form: dict[str, str], status: int = 200, *, error: str = "", checked: Sequence[str] = ()
) -> web.Response:
    from ippfax.services import return_addresses

    sending = request.sending()
    book = request.services.address_book
    entry = None
    with suppress(NoSuchFax):  # Then the form no longer offers it.
        entry = await _received_fax(request, form)
    claims = return_addresses.of(entry.fax, sending) if entry and "reply" in form else []
    return request.page(
        "send",
        status,
        form=form,
        error=error,
        checked=checked,
        draft=drafts(request).find(request.user, form.get("draft", "")),
        fax=entry and entry.fax,
        has_turns=entry and await has_turns(request, form),
        claims=claims,
        names=await asyncio.to_thread(book.names_of, [claim.uri for claim in claims]),
        entries=(await asyncio.to_thread(book.search, request.user))[:_MAX_NAMES_OFFERED],
        directory=sorted(request.site.config.faxout.directory.items()),
        zone=time.strftime("%Z"),
    )


async def job_request(request: WebRequest, *, asked_at: float) -> JobRequest:
    """`asked_at` is when the form began to arrive."""
    sending = request.sending()
    form = request.form
    default = sending.default_ticket(request.user)
    when = time_to_send(form.get("at", ""), form.get("offset", ""))
    if when:
        tickets.check_time(when.timestamp(), now=asked_at, tolerance=_PAST_TOLERANCE)
    ticket = replace(
        default,
        subject=clean(form.get("subject", "")),
        sender=clean(form.get("sender", "")) or default.sender,
        recipient=clean(form.get("recipient", "")),
        message=clean_message(form.get("message", "").strip()),
        cover="cover" in form,
        not_before=when.timestamp() if when else 0,
    )
    wanted = await sending.request(request.user, [form.get("destinations", "")], ticket, transmission=once(request))
    included = await _received_fax(request, form) if "include" in form else None
    return replace(wanted, asked_at=asked_at, fax_id=included.fax.id if included else None)


def once(request: WebRequest) -> str | None:
    return clean(request.form.get("once", "")) or None


def time_to_send(typed_time: str, offset: str) -> datetime.datetime | None:
    """`offset` is the browser's, in minutes east of UTC. Without a script there is none, and the zone is ours."""
    if not typed_time:
        return None
    try:
        when = datetime.datetime.fromisoformat(typed_time)
        if offset and not when.tzinfo:
            return when.replace(tzinfo=datetime.timezone(datetime.timedelta(minutes=int(offset))))
        return when if when.tzinfo else when.astimezone()
    except (ValueError, OverflowError, OSError):
        raise Invalid("the time to send at could not be read") from None


async def has_turns(request: WebRequest, form: Mapping[str, str]) -> bool:
    """Whether the inbox shows a page of the form's received fax otherwise than it would be sent."""
    entry = await _received_fax(request, form)
    return bool(entry and await asyncio.to_thread(request.services.pages.turns, entry))


async def _received_fax(request: WebRequest, form: Mapping[str, str]) -> InboxEntry | None:
    """The one that is being answered or forwarded."""
    if not is_id(form.get("fax", "")):
        return None
    return await asyncio.to_thread(request.services.inbox.get, request.user, int(form["fax"]))
