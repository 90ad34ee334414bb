"""Sending, answering and forwarding from the browser."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from aiohttp import web

from ippfax.daemon.http.hangup import has_hung_up
from ippfax.daemon.web import send_form
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import sentence
from ippfax.daemon.web.uploads import read_form_with_files
from ippfax.model.job import Job
from ippfax.pdfis.errors import Error
from ippfax.services.errors import NotFound

_CHOOSE_AGAIN = "Nothing was sent; choose your files again."


async def form(request: WebRequest) -> web.StreamResponse:
    """A link can name an entry of the book, and no other destination, since anybody can write a link."""
    request.sending()
    fields = {"cover": "on"}
    if draft_id := request.http.query.get("draft"):
        draft = send_form.drafts(request).find(request.user, draft_id)
        if draft is None:
            return await send_form.page(request, fields, 404, error=f"This draft is no longer kept. {_CHOOSE_AGAIN}")
        fields = send_form.of_draft(draft)
    elif entry_id := request.query_number("to"):
        try:
            entry = await asyncio.to_thread(request.services.address_book.get, request.user, entry_id)
        except NotFound as error:
            return await send_form.page(request, fields, 404, error=sentence(error))
        fields["destinations"] = entry.name
    return await send_form.page(request, fields)


async def reply(request: WebRequest) -> web.StreamResponse:
    from ippfax.services import return_addresses  # A receiver that does not send never loads it.

    sending = request.sending()
    fax = (await asyncio.to_thread(request.services.inbox.get, request.user, request.id)).fax
    allowed = [claim.uri for claim in return_addresses.of(fax, sending) if not claim.refusal]
    subject = fax.subject or "your fax"
    fields = {
        "fax": str(fax.id),
        "reply": "on",
        "cover": "on",
        "destinations": allowed[0] if allowed else "",
        "recipient": "" if fax.sender in (fax.sender_uri, fax.address) else fax.sender,
        "subject": subject if subject.lower().startswith("re:") else f"Re: {subject}",
    }
    return await send_form.page(request, fields)


async def send(request: WebRequest) -> web.StreamResponse:
    return await _take_form(request, wants_preview=False)


async def preview(request: WebRequest) -> web.StreamResponse:
    return await _take_form(request, wants_preview=True)


async def _take_form(request: WebRequest, *, wants_preview: bool) -> web.StreamResponse:
    sending = request.sending()
    drafts = send_form.drafts(request)
    disk = request.services.disk
    has_gone = partial(has_hung_up, request.http)
    asked_at = time.time()
    with disk.temporary() as base:
        try:
            disk.check_space()
            uploads = await read_form_with_files(request, base)
            try:
                wanted = await send_form.job_request(request, asked_at=asked_at)
                await sending.check_allowance(wanted)
            except Error as error:
                return await _refused(request, error, uploads)
            attachments = send_form.attachments(request, uploads)
            if not wants_preview:
                return queued(request, await drafts.send(wanted, attachments, has_gone=has_gone))
            made = await drafts.make_preview(wanted, attachments, send_form.typed(request), has_gone=has_gone)
        except Error as error:  # A new file may be at fault, so none is kept.
            return await send_form.page(request, request.form, 400, error=f"{sentence(error)} {_CHOOSE_AGAIN}")
    return request.redirect(f"/inbox/preview/{made.id}")


async def _refused(request: WebRequest, error: Error, uploads: Sequence[tuple[Path, str]]) -> web.StreamResponse:
    """The form again, with its files kept if there is room."""
    if first := await request.sending().find_transmission(request.user, send_form.once(request) or ""):
        return queued(request, first)  # The form has come twice, and since the first time something has changed.
    fields, outcome = request.form, "Nothing was sent."
    if uploads:
        outcome = _CHOOSE_AGAIN
        with suppress(Error):
            attachments = send_form.attachments(request, uploads)
            draft = await send_form.drafts(request).hold(request.user, attachments, send_form.typed(request))
            fields, outcome = send_form.of_draft(draft), "Nothing was sent, and your files are kept."
    return await send_form.page(request, fields, 400, error=f"{sentence(error)} {outcome}")


async def check(request: WebRequest) -> web.StreamResponse:
    """The form's other button posts it without its files, so that a refusal costs no upload."""
    sending = request.sending()
    try:
        wanted = await send_form.job_request(request, asked_at=time.time())
        await sending.check_allowance(wanted)
    except Error as error:
        return await send_form.page(request, request.form, 400, error=sentence(error))
    return await send_form.page(request, request.form, checked=wanted.uris)


async def forward(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    entry = await asyncio.to_thread(request.services.inbox.get, request.user, request.id)
    request.form.setdefault("subject", f"Fwd: {entry.fax.subject}" if entry.fax.subject else "")
    request.form |= {"fax": str(entry.fax.id), "include": "on"}
    try:
        wanted = await send_form.job_request(request, asked_at=time.time())
        await sending.check_allowance(wanted, entry.fax.pages)
    except Error as error:
        return await _refused(request, error, ())
    return queued(request, await sending.forward(wanted, entry, has_gone=partial(has_hung_up, request.http)))


def queued(request: WebRequest, job: Job) -> web.Response:
    notes = "".join(f" Note: {note}." for note in job.notes)
    return request.redirect("/inbox/queue", f"The fax is queued as job {job.id}.{notes}")
