"""The outgoing queue."""

import asyncio
import time
from collections.abc import Sequence

from aiohttp import web

from ippfax.daemon.web import sheets
from ippfax.daemon.web.request import ITEMS_PER_PAGE, WebRequest
from ippfax.daemon.web.responses import Problem
from ippfax.export import outcome_words
from ippfax.model.destination import Destination
from ippfax.model.job import Job

_REFRESH_SECONDS = 3


async def show(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    jobs = sending.search(request.user, before=request.query_number("before"), limit=ITEMS_PER_PAGE + 1)
    shown = jobs[:ITEMS_PER_PAGE]
    older = shown[-1].id if len(jobs) > len(shown) else None
    response = request.page("queue", 200, jobs=shown, older=older, **await _for_destinations(request, shown))
    # The page reloads itself only while something moves, so that it does not fight a keyboard user.
    if any(job.is_moving(time.time()) for job in shown):
        response.headers["Refresh"] = str(_REFRESH_SECONDS)
    return response


async def show_job(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    job = await sending.open(request.user, request.id)
    shown = sheets.shown(request, job.pages)
    return request.page("job", 200, job=job, sheets=shown, **await _for_destinations(request, [job]))


async def _for_destinations(request: WebRequest, jobs: Sequence[Job]) -> dict[str, object]:
    uris = {destination.uri for job in jobs for destination in job.destinations}
    return {
        "now": time.time(),
        "share_sent": request.sending().share_sent,
        "details": _details,
        "names": await asyncio.to_thread(request.services.address_book.names_of, uris),
        "zone_at": _zone_at,
    }


def _zone_at(when: float) -> str:
    """The server's, on that day: summer time may have begun or ended by then."""
    return time.strftime("%Z", time.localtime(when))


async def picture(request: WebRequest) -> web.StreamResponse:
    async with request.while_connected():
        png = await request.sending().page_picture(request.user, request.id, sheets.number(request), sheets.DPI)
    return web.Response(body=png, content_type="image/png")


async def download(request: WebRequest) -> web.StreamResponse:
    path = await request.sending().document(request.user, request.id)
    return await request.send_file(path, "application/pdf", f"job-{request.id}.pdf")


def _details(job: Job, destination: Destination) -> list[str]:
    pages_sent = destination.pages_confirmed(job.pages)
    said = outcome_words.details(
        destination.outcome, pages=job.pages, pages_sent=pages_sent, remote_id=destination.remote_id
    )
    if destination.is_being_canceled:
        said.append("the call is being canceled")
    return said


async def cancel(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    if await sending.cancel(request.user, sending.get(request.user, request.id)):
        if sending.get(request.user, request.id).is_being_canceled:
            return request.redirect(
                "/inbox/queue", f"Job {request.id} is being canceled. Its call may yet get through."
            )
        return request.redirect("/inbox/queue", f"Job {request.id} was canceled.")
    return request.redirect("/inbox/queue", f"Job {request.id} had ended already.")


async def retry(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    if await sending.restart(request.user, sending.get(request.user, request.id)):
        return request.redirect("/inbox/queue", f"Job {request.id} is queued again.")
    return request.redirect("/inbox/queue", f"Job {request.id} has nothing to try again.")


async def report(request: WebRequest) -> web.StreamResponse:
    job = request.sending().get(request.user, request.id)
    if not job.has_document:
        raise Problem(404, "The job has no document to report on.")
    assert request.services.reports, "it exists whenever sending does"
    async with request.while_connected(), request.services.reports.written(request.user, job) as path:
        return await request.send_file(path, "application/pdf", f"report-{job.id}.pdf")
