"""The outgoing queue."""

import time

from aiohttp import web

from ippfax.daemon.web.request import ITEMS_PER_PAGE, WebRequest
from ippfax.daemon.web.responses import Problem

_REFRESH_SECONDS = 3


async def show(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    jobs = sending.search(request.user, before=request.query_number("before"), limit=ITEMS_PER_PAGE + 1)
    shown = jobs[:ITEMS_PER_PAGE]
    older = shown[-1].id if len(jobs) > len(shown) else None
    now = time.time()
    response = request.page("queue", jobs=shown, now=now, older=older, share_sent=sending.share_sent)
    # The page reloads itself only while something moves, so that it does not fight a keyboard user.
    if any(job.is_moving(now) for job in shown):
        response.headers["Refresh"] = str(_REFRESH_SECONDS)
    return response


async def cancel(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    if await sending.cancel(sending.get(request.user, request.id)):
        return request.redirect("/inbox/queue", f"Job {request.id} was canceled.")
    return request.redirect("/inbox/queue", f"Job {request.id} had ended already.")


async def retry(request: WebRequest) -> web.StreamResponse:
    sending = request.sending()
    if await sending.restart(sending.get(request.user, request.id)):
        return request.redirect("/inbox/queue", f"Job {request.id} is queued again.")
    return request.redirect("/inbox/queue", f"Job {request.id} has nothing to try again.")


async def report(request: WebRequest) -> web.StreamResponse:
    job = request.sending().get(request.user, request.id)
    if not job.has_document:
        raise Problem(404, "The job has no document to report on.")
    assert request.services.reports, "it exists whenever sending does"
    async with request.while_connected(), request.services.reports.written(job) as path:
        return await request.send_file(path, "application/pdf", f"report-{job.id}.pdf")
