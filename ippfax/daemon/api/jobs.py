"""Following, canceling and retrying outgoing jobs."""

import asyncio

from aiohttp import web

from ippfax.daemon.api import paging
from ippfax.daemon.api.fields import FLAG, Field
from ippfax.daemon.api.job_json import job_json, state_of
from ippfax.daemon.api.operation import Answer, Operation
from ippfax.daemon.api.problems import Problem
from ippfax.daemon.api.request import ApiRequest
from ippfax.model.job import Job

_PDF = "application/pdf"
_DONE = Field("done", FLAG, "Only the jobs that have ended, or only those that have not.")


async def list_jobs(request: ApiRequest) -> web.StreamResponse:
    is_done = request.values.get(_DONE)
    limit = paging.limit_of(request.values)
    found = await asyncio.to_thread(
        request.sending().search,
        request.user,
        is_open=None if is_done is None else not is_done,
        before=paging.before(request.values),
        limit=limit + 1,
    )
    jobs, cursor = paging.page_of(found, limit, lambda job: job.id)
    return web.json_response({"jobs": [job_json(job) for job in jobs], "cursor": cursor})


async def get_job(request: ApiRequest) -> web.StreamResponse:
    return web.json_response(job_json(await _job(request)))


async def download_job(request: ApiRequest) -> web.StreamResponse:
    path = await request.sending().document(request.user, request.id)
    return await request.send_file(path, _PDF, f"job-{request.id}.pdf")


async def download_report(request: ApiRequest) -> web.StreamResponse:
    job = await _job(request)
    if not job.has_document:
        raise Problem("not-found", "the job has no document to report on")
    assert request.services.reports, "it exists whenever sending does"
    async with request.while_connected(), request.services.reports.written(request.user, job) as path:
        return await request.send_file(path, _PDF, f"report-{job.id}.pdf")


async def cancel_job(request: ApiRequest) -> web.StreamResponse:
    is_changed = await request.sending().cancel(request.user, await _job(request))
    job = await _job(request)
    if not is_changed and not job.is_being_canceled and state_of(job) != "canceled":
        raise Problem("conflict", f"job {job.id} had ended already, and is {state_of(job)}")
    return web.json_response(job_json(job))


async def retry_job(request: ApiRequest) -> web.StreamResponse:
    if not await request.sending().restart(request.user, await _job(request)):
        raise Problem("conflict", f"job {request.id} has nothing to try again")
    return web.json_response(job_json(await _job(request)))


async def _job(request: ApiRequest) -> Job:
    return await asyncio.to_thread(request.sending().get, request.user, request.id)


_THE_JOB = {200: Answer(description="The job as it is now.", shape="Job")}
_A_PDF = {200: Answer(description="The file.", file_types=[_PDF])}

OPERATIONS = (
    Operation(
        method="GET",
        path="/jobs",
        view=list_jobs,
        summary="List your jobs, newest first. An administrator gets everybody's.",
        query=(_DONE, paging.LIMIT, paging.CURSOR),
        answers={200: Answer(description="One page of them.", shape="Jobs")},
    ),
    Operation(method="GET", path="/jobs/{id}", view=get_job, summary="Follow a job.", answers=_THE_JOB),
    Operation(
        method="GET",
        path="/jobs/{id}/document",
        view=download_job,
        summary="Download the fax that a job sends.",
        answers=_A_PDF,
    ),
    Operation(
        method="GET",
        path="/jobs/{id}/report",
        view=download_report,
        summary="Download a job's transmission report.",
        answers=_A_PDF,
    ),
    Operation(
        method="POST",
        path="/jobs/{id}/cancel",
        view=cancel_job,
        summary="Cancel a job. One that is under way may yet arrive, so look at its state.",
        answers=_THE_JOB,
    ),
    Operation(
        method="POST",
        path="/jobs/{id}/retry",
        view=retry_job,
        summary="Try again, now, each destination that is retrying, failed, canceled or unknown.",
        answers=_THE_JOB,
    ),
)
