"""The FaxOut endpoint (PWG 5100.15), through which print dialogs and `send --via` queue faxes."""

import logging
import uuid
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ippfax.common.text import clean
from ippfax.daemon.config import Config
from ippfax.daemon.ipp import faxout_jobs, job_template, queries, ticket, validation
from ippfax.daemon.ipp.cups import CupsWatchers
from ippfax.daemon.ipp.description import Description
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, IppRequest
from ippfax.ipp import address
from ippfax.ipp.codec import Group
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.ipp.errors import StatusError
from ippfax.model.job import INCOMING_TIMEOUT, Job, JobRequest, Ticket
from ippfax.model.user import User
from ippfax.services.running import Services

log = logging.getLogger("ippfax")

_COVER_TEXTS = ("from-name", "to-name", "organization-name", "subject")
_MAX_COVER_TEXT_BYTES = 255


class FaxOut:
    def __init__(self, config: Config, printer_uuid: uuid.UUID, services: Services) -> None:
        assert services.sending, "this endpoint exists only if FaxOut is switched on"
        self._config = config
        self._uuid = uuid.uuid5(printer_uuid, "faxout")  # To clients it is a second printer.
        self._sending = services.sending
        self._disk = services.disk
        self._cups = CupsWatchers()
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
        self._description = Description(config, services, self.operations, needs_login=True)

    def admits(self, request: IppRequest) -> bool:
        return request.user is not None

    async def get_printer_attributes(self, request: IppRequest) -> list[Group]:
        queued = self._sending.count_open(queries.MAX_JOBS_LISTED)
        printer = {
            **self._description.of_printer(request, address.FAXOUT, is_busy=queued > 0),
            **self._description.for_print_dialogs(request),
            **{f"{text}-supported": _MAX_COVER_TEXT_BYTES for text in _COVER_TEXTS},
            "destination-uri-schemes-supported": ["tel", "ipps", "ippfax"],
            "ipp-features-supported": "faxout",
            "job-creation-attributes-supported": sorted([*job_template.names(self._config), *ticket.ATTRIBUTES]),
            "message-supported": MAX_VALUE_BYTES,
            "multiple-destination-uris-supported": True,
            "multiple-operation-time-out": INCOMING_TIMEOUT,
            "printer-fax-log-uri": request.web_uri("/inbox/queue"),
            "printer-get-attributes-supported": ["document-format", "destination-uri"],
            "printer-uuid": self._uuid.urn,
            "queued-job-count": queued,
        }
        # PWG 5100.9's form. Both are there, and empty, while nothing is wrong.
        printer["printer-alert"] = b"code=other" if printer["printer-state-message"] else b""
        printer["printer-alert-description"] = printer["printer-state-message"]
        template = job_template.offer(self._config) | ticket.template(self._sending.default_ticket())
        return [queries.select(request, Tag.PRINTER, {"printer-description": printer, "job-template": template})]

    async def validate_job(self, request: IppRequest) -> list[Group]:
        if not ticket.destination_uris(request):  # A client may ask before its user has chosen any.
            self._read_job(request)
            return []
        try:
            await self._allowed_job(request)
        except StatusError as refusal:
            # CUPS tells its user only that the options will not do, so the reason must be somewhere.
            log.warning(
                "refused an outgoing fax from %s: %s", _user(request).name, clean(str(refusal), MAX_VALUE_BYTES)
            )
            raise
        return []

    async def print_job(self, request: IppRequest) -> list[Group]:
        wanted = await self._allowed_job(request)
        job = await self._sending.submit_upload(
            wanted, request.document(), password=request.password, has_gone=request.body.has_hung_up
        )
        return [self._job_group(request, job)]

    async def create_job(self, request: IppRequest) -> list[Group]:
        job = await self._sending.submit(await self._allowed_job(request), None)
        return [self._job_group(request, job)]

    async def send_document(self, request: IppRequest) -> list[Group]:
        job = self._named_job(request)
        is_last = validation.last_document(request)
        async with self._cups.told_of_failure(request, job.id, partial(self._sending.abort, job)):
            validation.check_format(request, self._config)
            await self._sending.add_document(
                job,
                request.document(),
                ticket.supplied(request),
                password=request.password,
                has_gone=request.body.has_hung_up,
            )
        if is_last:
            await self._sending.close(job)
        return await self.get_job_attributes(request)

    async def close_job(self, request: IppRequest) -> list[Group]:
        await self._sending.close(self._named_job(request))
        return await self.get_job_attributes(request)

    async def cancel_job(self, request: IppRequest) -> list[Group]:
        if await self._sending.cancel_upload(_user(request), request.transmission):
            return []
        if not await self._sending.cancel(_user(request), self._named_job(request)):
            raise StatusError("the job has ended already", Status.NOT_POSSIBLE)
        return []

    async def cancel_my_jobs(self, request: IppRequest) -> list[Group]:
        chosen = queries.job_ids(request)
        for job in self._sending.search(_user(request), only_own=True, is_open=True):
            if not chosen or job.id in chosen:
                await self._sending.cancel(_user(request), job)
        return []

    async def restart_job(self, request: IppRequest) -> list[Group]:
        if not await self._sending.restart(_user(request), self._named_job(request)):
            raise StatusError("the job has no destination to try again", Status.NOT_POSSIBLE)
        return []

    async def identify_printer(self, request: IppRequest) -> list[Group]:
        """The log is the only display that a server has."""
        message = request.operation.text("message")
        log.warning("%s asks this server to identify itself: %s", _user(request).name, message)
        return []

    async def get_job_attributes(self, request: IppRequest) -> list[Group]:
        job = self._named_job(request)
        self._cups.note_asked_about(job.id)
        return [self._job_group(request, job)]

    async def get_jobs(self, request: IppRequest) -> list[Group]:
        is_open = queries.wants_open_jobs(request)
        if request.transmission:
            job = await self._sending.find_transmission(_user(request), request.transmission)
            jobs = [job] if job else []
        elif chosen := queries.job_ids(request):
            jobs = self._sending.find_each(_user(request), chosen)
        else:
            only_own = bool(request.operation.one("my-jobs", bool))
            limit = queries.job_limit(request)
            jobs = self._sending.search(_user(request), only_own=only_own, is_open=is_open, limit=limit)
        return [self._job_group(request, job, queries.ID_AND_URI) for job in jobs]

    def _read_job(self, request: IppRequest) -> tuple[list[str], Ticket]:
        print_options = validation.check_job(request, self._config, ticket.ATTRIBUTES)
        self._disk.check_space()
        ticket.check_hold(request)
        uris = ticket.destination_uris(request)
        wanted = ticket.read(request, self._sending.default_ticket(_user(request)))
        validation.check_fidelity(request)
        return uris, replace(wanted, print_options=print_options)

    def _job_request(self, request: IppRequest) -> JobRequest:
        uris, wanted = self._read_job(request)
        return JobRequest(
            user=_user(request),
            transmission=request.transmission,
            uris=self._sending.check_destinations(uris),
            ticket=wanted,
            notes=validation.warnings(request),
        )

    async def _allowed_job(self, request: IppRequest) -> JobRequest:
        """A fax that is over the day's limit is refused before its document is read."""
        wanted = self._job_request(request)
        is_whole = not wanted.ticket.print_options.page_ranges
        await self._sending.check_allowance(wanted, request.operation.one("job-impressions", int) if is_whole else None)
        return wanted

    def _job_group(self, request: IppRequest, job: Job, default: Iterable[str] = queries.EVERYTHING) -> Group:
        return queries.select(request, Tag.JOB, faxout_jobs.attributes_of(request, job, self._uuid), default)

    def _named_job(self, request: IppRequest) -> Job:
        job_id = request.named_job_id()
        if job_id is None:
            return self._sending.get_by_transmission(_user(request), request.transmission or "")
        return self._sending.get(_user(request), job_id)


def _user(request: IppRequest) -> User:
    assert request.user, "the endpoint admits nobody else"
    return request.user
