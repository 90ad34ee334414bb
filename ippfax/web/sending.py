"""Sending from the browser, and the outgoing queue."""

import asyncio
import datetime
import re
import time
from collections.abc import AsyncIterator
from pathlib import Path

from aiohttp import BodyPartReader, web
from aiohttp.http_exceptions import HttpProcessingError

from ippfax.common import files
from ippfax.common.telephone import telephone
from ippfax.common.text import clean
from ippfax.daemon.call import check_space
from ippfax.daemon.outbox import Outbox
from ippfax.daemon.outgoing import Job, Ticket
from ippfax.ipp.constants import JobState
from ippfax.pdfis.errors import Error, Invalid, OverLimit
from ippfax.web import faxes
from ippfax.web.site import Problem, Visit, sentence

_MOST_PARTS = 120
_FIELD_BYTES = 16_384


def _outbox(visit: Visit) -> Outbox:
    if not visit.site.outbox:
        raise Problem(404, "Sending is switched off. An administrator can turn it on under [faxout].")
    return visit.site.outbox


def _destinations(visit: Visit) -> list[str]:
    words = [word.strip() for word in re.split(r"[,;\n]", visit.form.get("destinations", "")) if word.strip()]
    if not words:
        raise Invalid("say where the fax should go")
    return _outbox(visit).check([word if "://" in word or telephone(word) else f"ippfax://{word}" for word in words])


def _ticket(visit: Visit, subject: str = "") -> Ticket:
    form, faxout = visit.form, visit.core.config.faxout
    try:
        not_before = datetime.datetime.fromisoformat(form["at"]).timestamp() if form.get("at") else 0
    except (ValueError, OverflowError):
        raise Invalid("the time to send at could not be read") from None
    message = "\n".join(clean(line, None) for line in form.get("message", "").strip().splitlines())
    return Ticket(
        subject=clean(form.get("subject", subject)),
        sender=clean(form.get("sender", "")) or visit.user.name,
        recipient=clean(form.get("recipient", "")),
        message=message,
        cover="cover" in form or bool(message),
        not_before=not_before,
        retries=faxout.retries,
        retry_seconds=max(faxout.retry_seconds, 1),
    )


async def form(visit: Visit, error: str = "") -> web.StreamResponse:
    _outbox(visit)
    directory = sorted(visit.core.config.faxout.directory.items())
    return visit.page(
        "send", 400 if error else 200, form=visit.form, error=error, directory=directory, zone=time.strftime("%Z")
    )


async def _chunks(visit: Visit, part: BodyPartReader, room: int) -> AsyncIterator[bytes]:
    while chunk := await asyncio.wait_for(part.read_chunk(65_536), visit.core.config.limits.idle_seconds):
        if (room := room - len(chunk)) < 0:
            raise OverLimit("the files are too large" if part.filename else f"the {part.name} is too long")
        yield chunk


async def _read_upload(visit: Visit, base: Path) -> list[tuple[Path, str]]:
    """Fill in the visit's form, and save its files. The token comes first, so no file is taken without it."""
    limits, total = visit.core.config.limits, 0
    uploads: list[tuple[Path, str]] = []
    if visit.request.content_type != "multipart/form-data":
        visit.check_token()
    reader = await visit.request.multipart()
    for _ in range(_MOST_PARTS):
        part = await asyncio.wait_for(reader.next(), limits.idle_seconds)
        if not isinstance(part, BodyPartReader):
            visit.check_token()
            return uploads
        if not part.filename:
            value = b"".join([chunk async for chunk in _chunks(visit, part, _FIELD_BYTES)])
            visit.form[part.name or ""] = value.decode(errors="replace")
            continue
        visit.check_token()
        uploads.append((base.with_suffix(f".{len(uploads)}"), clean(re.split(r"[/\\]", part.filename)[-1])))
        with files.create(uploads[-1][0], private=True) as file:
            async for chunk in _chunks(visit, part, limits.document_bytes - total):
                total += file.write(chunk)
    raise OverLimit("there are too many files")


async def send(visit: Visit) -> web.StreamResponse:
    outbox = _outbox(visit)
    with visit.core.spool.temporary() as base:
        try:
            check_space(visit.core.spool, visit.core.config.limits)
            try:
                uploads = await _read_upload(visit, base)
            except (ValueError, AssertionError, RuntimeError, HttpProcessingError):
                raise Invalid("the upload could not be read") from None
            ticket, uris = _ticket(visit), _destinations(visit)
            if not uploads and not ticket.cover:
                raise Invalid("choose a file, or add a cover sheet")
            document, notes = await outbox.prepare(uploads, base.with_suffix(".pdf"), ticket, None)
        except Error as error:
            return await form(visit, sentence(error))
        job = await outbox.submit(visit.user.name, clean(visit.form.get("once", "")) or None, ticket, uris, document)
    return visit.go(
        "/inbox/queue", " ".join([f"The fax is queued as job {job.id}.", *(f"Note: {note}." for note in notes)])
    )


async def forward(visit: Visit) -> web.StreamResponse:
    fax, outbox = faxes.granted(visit), _outbox(visit)
    ticket, uris = _ticket(visit, f"Fwd: {fax.subject}" if fax.subject else ""), _destinations(visit)
    with visit.core.spool.temporary() as out:
        document, _ = await outbox.prepare([(faxes.document(visit, fax), "the fax")], out, ticket, None)
        job = await outbox.submit(visit.user.name, clean(visit.form.get("once", "")) or None, ticket, uris, document)
    return visit.go("/inbox/queue", f"The fax is queued as job {job.id}.")


async def queue(visit: Visit) -> web.StreamResponse:
    outbox, now, before = _outbox(visit), time.time(), faxes.number(visit, "before")
    jobs = outbox.jobs.of(None if visit.user.admin else visit.user.name, faxes.PER_PAGE + 1, before=before)
    older = jobs[faxes.PER_PAGE - 1].id if len(jobs) > faxes.PER_PAGE else None
    response = visit.page("queue", jobs=jobs[: faxes.PER_PAGE], now=now, older=older, share=outbox.share_sent)
    # The page reloads itself only while something moves, so that it does not fight a keyboard user.
    if any(
        item.status < JobState.CANCELED and item.due <= now
        for job in jobs
        if job.stage == "ready"
        for item in job.destinations
    ):
        response.headers["Refresh"] = "3"
    return response


def _job(visit: Visit) -> Job:
    job = _outbox(visit).jobs.get(visit.id)
    if not job or not (visit.user.admin or job.user == visit.user.name):
        raise Problem(404, "You have no such job.")
    return job


async def cancel(visit: Visit) -> web.StreamResponse:
    done = await _outbox(visit).cancel(_job(visit))
    return visit.go("/inbox/queue", f"Job {visit.id} {'was canceled' if done else 'had ended already'}.")


async def retry(visit: Visit) -> web.StreamResponse:
    done = await _outbox(visit).retry(_job(visit))
    return visit.go("/inbox/queue", f"Job {visit.id} {'is queued again' if done else 'has nothing to try again'}.")


async def report(visit: Visit) -> web.StreamResponse:
    job = _job(visit)
    if not job.pages:
        raise Problem(404, "The job has no document to report on.")
    with visit.core.spool.temporary() as out:
        await _outbox(visit).write_report(job, out)
        return await visit.file(out, "application/pdf", f"report-{job.id}.pdf")
