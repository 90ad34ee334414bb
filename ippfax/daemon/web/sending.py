"""Sending and forwarding from the browser."""

import datetime
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.http.hangup import has_hung_up
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import sentence
from ippfax.daemon.web.uploads import read_form_with_files
from ippfax.model.job import JobRequest, Ticket, clean_message
from ippfax.pdfis.errors import Error, Invalid


async def form(request: WebRequest) -> web.StreamResponse:
    request.sending()
    return _form_page(request, status=200)


async def send(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    disk = request.services.disk
    with disk.temporary() as base:
        try:
            disk.check_space()
            files = await read_form_with_files(request, base)
            job_request = await _job_request(request)
            await sending.check_allowance(job_request)
            fax = await sending.prepare_files(
                files, job_request, base.with_suffix(".pdf"), has_gone=partial(has_hung_up, request.http)
            )
            job = await sending.submit(job_request, fax)
        except Error as error:
            return _form_page(
                request, status=400, error=f"{sentence(error)} Nothing was sent; choose your files again."
            )
    notes = "".join(f" Note: {note}." for note in fax.notes)
    return request.redirect("/inbox/queue", f"The fax is queued as job {job.id}.{notes}")


async def check(request: WebRequest) -> web.StreamResponse:
    """The form's other button posts it without its files, so that a refusal costs no upload."""
    try:
        job_request = await _job_request(request)
        await request.sending().check_allowance(job_request)
    except Error as error:
        return _form_page(request, status=400, error=sentence(error))
    return _form_page(request, status=200, checked=job_request.uris)


async def forward(request: WebRequest) -> web.StreamResponse:
    entry = request.services.inbox.get(request.user, request.id)
    subject = f"Fwd: {entry.fax.subject}" if entry.fax.subject else ""
    has_gone = partial(has_hung_up, request.http)
    job_request = await _job_request(request, subject)
    await request.sending().check_allowance(job_request, entry.fax.pages)
    job = await request.sending().forward(job_request, entry, has_gone=has_gone)
    return request.redirect("/inbox/queue", f"The fax is queued as job {job.id}.")


def _form_page(request: WebRequest, *, status: int, error: str = "", checked: Sequence[str] = ()) -> web.Response:
    directory = sorted(request.site.config.faxout.directory.items())
    return request.page(
        "send", status, form=request.form, error=error, checked=checked, directory=directory, zone=time.strftime("%Z")
    )


async def _job_request(request: WebRequest, default_subject: str = "") -> JobRequest:
    sending = request.sending()
    ticket = _ticket(request.form, sending.default_ticket(request.user), default_subject)
    once = clean(request.form.get("once", "")) or None
    return await sending.request(request.user, [request.form.get("destinations", "")], ticket, transmission=once)


def _ticket(form: dict[str, str], default: Ticket, default_subject: str) -> Ticket:
    message = clean_message(form.get("message", "").strip())
    return replace(
        default,
        subject=clean(form.get("subject", default_subject)),
        sender=clean(form.get("sender", "")) or default.sender,
        recipient=clean(form.get("recipient", "")),
        message=message,
        cover="cover" in form,
        not_before=_unix_time(form.get("at", "")),
    )


def _unix_time(typed: str) -> float:
    if not typed:
        return 0
    try:
        return datetime.datetime.fromisoformat(typed).timestamp()
    except (ValueError, OverflowError):
        raise Invalid("the time to send at could not be read") from None
