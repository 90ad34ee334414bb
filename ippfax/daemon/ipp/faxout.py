"""The FaxOut endpoint (PWG 5100.15), through which print dialogs and `send --via` queue faxes."""

import datetime
import logging
import time
import uuid
from collections.abc import Iterable

from ippfax.common.text import clean
from ippfax.daemon.config import Config
from ippfax.daemon.ipp import description, queries, ticket, validation
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import address, constants
from ippfax.ipp.attributes import Plain
from ippfax.ipp.codec import Group
from ippfax.ipp.constants import JobState, Operation, Status, Tag
from ippfax.ipp.errors import StatusError
from ippfax.model.destination import Destination
from ippfax.model.job import INCOMING_TIMEOUT, Job, JobRequest
from ippfax.model.user import User
from ippfax.services.running import Services

log = logging.getLogger("ippfax")

_STATE_REASONS = {
    JobState.PENDING: "none",
    JobState.HELD: "job-hold-until-specified",
    JobState.PROCESSING: "job-transferring",
    JobState.CANCELED: "job-canceled-by-user",
    JobState.ABORTED: "destination-uri-failed",
    JobState.COMPLETED: "job-completed-successfully",
}


class FaxOut:
    def __init__(self, config: Config, printer_uuid: uuid.UUID, services: Services) -> None:
        assert services.sending, "this endpoint exists only if FaxOut is switched on"
        self._config = config
        self._uuid = uuid.uuid5(printer_uuid, "faxout")  # To clients it is a second printer.
        self._sending = services.sending
        self._disk = services.disk
        self._health = services.health
        self.operations = {
            Operation.PRINT_JOB: self.print_job,
            Operation.VALIDATE_JOB: self.validate_job,
            Operation.CREATE_JOB: self.create_job,
            Operation.SEND_DOCUMENT: self.send_document,
            Operation.CANCEL_JOB: self.cancel_job,
            Operation.GET_JOB_ATTRIBUTES: self.get_job_attributes,
            Operation.GET_JOBS: self.get_jobs,
            Operation.GET_PRINTER_ATTRIBUTES: self.get_printer_attributes,
            Operation.RESTART_JOB: self.restart_job,
            Operation.CANCEL_MY_JOBS: self.cancel_my_jobs,
            Operation.CLOSE_JOB: self.close_job,
            Operation.IDENTIFY_PRINTER: self.identify_printer,
        }

    def admits(self, request: IppRequest) -> bool:
        return request.user is not None

    async def get_printer_attributes(self, request: IppRequest) -> list[Group]:
        queued = self._sending.count_open(queries.MAX_JOBS_LISTED)
        printer = {
            **description.printer_description(
                request, self._config, path=address.FAXOUT, operations=self.operations, needs_login=True
            ),
            **description.printer_status(self._health, is_busy=queued > 0),
            "destination-uri-schemes-supported": ["tel", "ipps", "ippfax"],
            "from-name-supported": 255,
            "identify-actions-default": "display",
            "identify-actions-supported": "display",
            "ipp-features-supported": "faxout",
            "multiple-destination-uris-supported": True,
            "multiple-operation-time-out": INCOMING_TIMEOUT,
            "printer-uuid": self._uuid.urn,
            "queued-job-count": queued,
        }
        template = description.job_template(self._config) | ticket.template(self._sending.default_ticket())
        return [queries.select(request, Tag.PRINTER, {"printer-description": printer, "job-template": template})]

    async def validate_job(self, request: IppRequest) -> list[Group]:
        self._check_job(request)
        if uris := ticket.destination_uris(request):  # A client may ask before its user has chosen any.
            self._sending.check_destinations(uris)
        ticket.read(request, self._sending.default_ticket())
        return []

    async def print_job(self, request: IppRequest) -> list[Group]:
        job = await self._sending.submit_upload(
            self._job_request(request), request.document(), has_gone=request.body.has_hung_up
        )
        return [_job_group(request, job)]

    async def create_job(self, request: IppRequest) -> list[Group]:
        job = await self._sending.submit(self._job_request(request), None)
        return [_job_group(request, job)]

    async def send_document(self, request: IppRequest) -> list[Group]:
        job = self._named_job(request)
        validation.check_format(request, self._config)
        is_last = request.operation.one("last-document", bool)
        if is_last is None:
            raise StatusError("the request has no last-document", Status.BAD_REQUEST)
        await self._sending.add_document(job, request.document(), has_gone=request.body.has_hung_up)
        if is_last:
            await self._sending.close(job)
        return await self.get_job_attributes(request)

    async def close_job(self, request: IppRequest) -> list[Group]:
        await self._sending.close(self._named_job(request))
        return await self.get_job_attributes(request)

    async def cancel_job(self, request: IppRequest) -> list[Group]:
        if await self._sending.cancel_upload(_user(request), request.transmission):
            return []
        if not await self._sending.cancel(self._named_job(request)):
            raise StatusError("the job has ended already", Status.NOT_POSSIBLE)
        return []

    async def cancel_my_jobs(self, request: IppRequest) -> list[Group]:
        chosen = request.operation.all("job-ids", int)
        for job in self._sending.search(_user(request), only_own=True, is_open=True):
            if not chosen or job.id in chosen:
                await self._sending.cancel(job)
        return []

    async def restart_job(self, request: IppRequest) -> list[Group]:
        if not await self._sending.restart(self._named_job(request)):
            raise StatusError("the job has no destination to try again", Status.NOT_POSSIBLE)
        return []

    async def identify_printer(self, request: IppRequest) -> list[Group]:
        """The log is the only display that a server has."""
        message = request.operation.text("message")
        log.warning("%s asks this server to identify itself: %s", _user(request).name, message)
        return []

    async def get_job_attributes(self, request: IppRequest) -> list[Group]:
        return [_job_group(request, self._named_job(request))]

    async def get_jobs(self, request: IppRequest) -> list[Group]:
        is_open = queries.wants_open_jobs(request)
        if request.transmission:
            job = await self._sending.find_transmission(_user(request), request.transmission)
            jobs = [job] if job else []
        else:
            only_own = bool(request.operation.one("my-jobs", bool))
            limit = queries.job_limit(request)
            jobs = self._sending.search(_user(request), only_own=only_own, is_open=is_open, limit=limit)
        return [_job_group(request, job, queries.ID_AND_URI) for job in jobs]

    def _check_job(self, request: IppRequest) -> None:
        validation.check_job(request, self._config, ticket.ATTRIBUTES)
        self._disk.check_space()
        ticket.check_hold(request)

    def _job_request(self, request: IppRequest) -> JobRequest:
        self._check_job(request)
        user = _user(request)
        return JobRequest(
            user=user,
            transmission=request.transmission,
            uris=self._sending.check_destinations(ticket.destination_uris(request)),
            ticket=ticket.read(request, self._sending.default_ticket(user)),
        )

    def _named_job(self, request: IppRequest) -> Job:
        job_id = request.named_job_id()
        if job_id is None:
            return self._sending.get_by_transmission(_user(request), request.transmission or "")
        return self._sending.get(_user(request), job_id)


def _user(request: IppRequest) -> User:
    assert request.user, "the endpoint admits nobody else"
    return request.user


def _job_group(request: IppRequest, job: Job, default: Iterable[str] = queries.EVERYTHING) -> Group:
    state = job.state(time.time())
    reason = _STATE_REASONS[state]
    if state is JobState.HELD and job.is_incoming:
        reason = "job-incoming"
    elif state is JobState.COMPLETED and job.notes:
        reason = "job-completed-with-warnings"
    first_error = next((destination.error for destination in job.destinations if destination.error), "")
    job_description: Plain = {
        "job-id": job.id,
        "job-uri": request.ipp_uri(f"{address.FAXOUT}/jobs/{job.id}"),
        "job-printer-uri": request.ipp_uri(address.FAXOUT),
        "job-state": int(state),
        "job-state-reasons": reason,
        "job-state-message": clean(first_error),
        constants.NOTES: list(job.notes) or None,
        "job-name": job.ticket.subject or "Fax",
        "job-originating-user-name": job.user,
        "job-impressions": job.pages,
        "job-impressions-completed": job.pages if state is JobState.COMPLETED else 0,
        constants.TRANSMISSION_ID: job.transmission,
        **queries.job_times(job.created, job.finished),
        "destination-statuses": [_destination_status(job, destination) for destination in job.destinations],
    }
    template: Plain = {"destination-uris": [{"destination-uri": destination.uri} for destination in job.destinations]}
    if job.ticket.not_before > 0:
        template["job-hold-until-time"] = datetime.datetime.fromtimestamp(job.ticket.not_before, datetime.UTC)
    return queries.select(request, Tag.JOB, {"job-description": job_description, "job-template": template}, default)


def _destination_status(job: Job, destination: Destination) -> Plain:
    return {
        "destination-uri": destination.uri,
        "images-completed": job.pages if destination.is_delivered else 0,
        "transmission-status": int(destination.state),
        "ippfax-outcome": destination.outcome,
        "ippfax-status-message": destination.error,
    }
