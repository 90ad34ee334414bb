"""The public fax endpoint. It returns no document, and nothing about another sender's job."""

import logging
import uuid
from collections.abc import Iterable

from ippfax.daemon.config import Config
from ippfax.daemon.ipp import faxin_jobs, job_template, queries, validation
from ippfax.daemon.ipp.cups import CupsWatchers
from ippfax.daemon.ipp.description import Description
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, Handler, IppRequest
from ippfax.ipp.codec import Group
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.ipp.errors import StatusError
from ippfax.model.fax import Fax
from ippfax.model.open_job import OPEN_JOB_TIMEOUT
from ippfax.services import access
from ippfax.services.access import Caller
from ippfax.services.intake import Submission, check_whole
from ippfax.services.open_jobs import OpenJob
from ippfax.services.running import Services

log = logging.getLogger("ippfax")

_MAX_FAXES_REMEMBERED = 1000  # For each connection.


class FaxIn:
    def __init__(self, config: Config, printer_uuid: uuid.UUID, services: Services) -> None:
        self._config = config
        self._uuid = printer_uuid
        self._intake = services.intake
        self._open_jobs = services.open_jobs
        self._views = faxin_jobs.JobViews(printer_uuid, services.receipts)
        self._cups = CupsWatchers()
        self.operations: dict[Operation, Handler] = {
            Operation.PRINT_JOB: self.print_job,
            Operation.VALIDATE_JOB: self.validate_job,
            Operation.CANCEL_JOB: self.cancel_job,
            Operation.GET_JOB_ATTRIBUTES: self.get_job_attributes,
            Operation.GET_JOBS: self.get_jobs,
            Operation.GET_PRINTER_ATTRIBUTES: self.get_printer_attributes,
        }
        self._serves_print_dialogs = job_template.converts(config)
        if self._serves_print_dialogs:
            self.operations |= {
                Operation.CREATE_JOB: self.create_job,
                Operation.SEND_DOCUMENT: self.send_document,
                Operation.CANCEL_MY_JOBS: self.cancel_my_jobs,
                Operation.CLOSE_JOB: self.close_job,
                Operation.IDENTIFY_PRINTER: self.identify_printer,
            }
        needs_login = config.access.require_identity
        self._description = Description(config, services, sorted(self.operations), needs_login=needs_login)

    def admits(self, request: IppRequest) -> bool:
        return self._intake.admits(_caller(request))

    async def get_printer_attributes(self, request: IppRequest) -> list[Group]:
        queued = self._intake.uploads_under_way + len(self._open_jobs)
        printer = {
            **self._description.of_printer(request, faxin_jobs.path_of(request.mailbox), is_busy=queued > 0),
            "queued-job-count": queued,
            "printer-uuid": self._uuid.urn,
        }
        if self._serves_print_dialogs:
            printer |= {
                **self._description.for_print_dialogs(request),
                # By PWG 5100.14, a server is what passes jobs on, and has no paper of its own.
                "ipp-features-supported": ["ipp-everywhere", "ipp-everywhere-server"],
                "multiple-document-jobs-supported": True,
                "multiple-operation-time-out": OPEN_JOB_TIMEOUT,
            }
        groups = {"printer-description": printer, "job-template": job_template.offer(self._config)}
        return [queries.select(request, Tag.PRINTER, groups)]

    async def validate_job(self, request: IppRequest) -> list[Group]:
        validation.check_job(request, self._config)
        self._intake.check_ready()
        return []

    async def print_job(self, request: IppRequest) -> list[Group]:
        fax = await self._intake.find_transmission(_caller(request))
        if fax:  # A repeat gets the first answer, even from a receiver that could take no new fax now.
            await request.body.discard_document()
        else:
            fax = await self._intake.receive(self._submission(request), request.document())
        return self._answer_sender(request, fax)

    async def create_job(self, request: IppRequest) -> list[Group]:
        caller = _caller(request)
        job: Fax | OpenJob | None = await self._intake.find_transmission(caller)
        if job is None and caller.transmission:
            job = self._open_jobs.find(caller, None)
        if job is None:
            # CUPS takes a connection that breaks after its last byte for success, and never sends the job again.
            job = await self._open_jobs.create(self._submission(request), outlives_crash=request.is_from_cups_server)
        return self._answer_sender(request, job)

    async def send_document(self, request: IppRequest) -> list[Group]:
        job = await self._named_job(request)
        is_last = validation.last_document(request)
        if isinstance(job, Fax):
            if not job.transmission:
                raise StatusError("the job is closed", Status.NOT_POSSIBLE)
            await request.body.discard_document()  # It is a repeat, which Create-Job has given the first job.
            return self._answer(request, job)

        async def abort(reason: str) -> bool:
            return self._open_jobs.abort(job, reason)

        async with self._cups.told_of_failure(request, job.id, abort):
            validation.check_format(request, self._config)
            fax = await self._open_jobs.add_document(
                job, request.document(), password=request.password, is_last=is_last, has_gone=request.body.has_hung_up
            )
        return self._answer(request, fax or job)

    async def close_job(self, request: IppRequest) -> list[Group]:
        job = await self._named_job(request)
        if isinstance(job, OpenJob):
            job = await self._open_jobs.close(job, request.body.has_hung_up) or job
        return self._answer(request, job)

    async def get_job_attributes(self, request: IppRequest) -> list[Group]:
        job = await self._named_job(request)
        self._cups.note_asked_about(job.id)
        return [self._job_group(request, job, queries.EVERYTHING)]

    async def get_jobs(self, request: IppRequest) -> list[Group]:
        caller = _caller(request)
        is_open = queries.wants_open_jobs(request)
        chosen = queries.job_ids(request)
        jobs: list[Fax | OpenJob] = [job for job in self._open_jobs.sent_by(caller) if is_open in (None, job.is_open)]
        if chosen:
            jobs = [job for job in jobs if job.id in chosen] + self._intake.find_each(caller, chosen)
        elif not is_open:  # A fax is complete from the start.
            jobs += await self._intake.sent_by(caller, queries.job_limit(request))
        if request.operation.one("my-jobs", bool):  # One connection may have sent for several users.
            jobs = [job for job in jobs if job.owner == caller.owner]
        newest = sorted(jobs, key=lambda job: job.id, reverse=True)[: queries.job_limit(request)]
        return [self._job_group(request, job, queries.ID_AND_URI) for job in newest]

    async def cancel_job(self, request: IppRequest) -> list[Group]:
        if await self._intake.cancel_upload(_caller(request)):
            return []
        job = await self._named_job(request)
        if isinstance(job, Fax):
            raise StatusError("the fax has been received already", Status.NOT_POSSIBLE)
        if not self._open_jobs.cancel(job):
            raise StatusError("the job has ended already", Status.NOT_POSSIBLE)
        return []

    async def cancel_my_jobs(self, request: IppRequest) -> list[Group]:
        chosen = queries.job_ids(request)
        for job in self._open_jobs.sent_by(_caller(request)):
            if not chosen or job.id in chosen:
                self._open_jobs.cancel(job)
        return []

    async def identify_printer(self, request: IppRequest) -> list[Group]:
        """The log is the only display that a server has. A stranger's own message is kept out of it."""
        log.info("%s asks this receiver to identify itself", request.connection.address)
        return []

    async def _named_job(self, request: IppRequest) -> Fax | OpenJob:
        caller = _caller(request)
        job_id = request.named_job_id()
        return self._open_jobs.find(caller, job_id) or await self._intake.find(caller, job_id)

    def _answer_sender(self, request: IppRequest, job: Fax | OpenJob) -> list[Group]:
        """The answer to the request that has made the job, which proves its connection to be the sender's."""
        if isinstance(job, Fax):
            check_whole(job)
        if len(request.connection.sent_faxes) < _MAX_FAXES_REMEMBERED:
            request.connection.sent_faxes.add(job.id)
        return [queries.whole(Tag.JOB, self._views.for_sender(request, job)["job-description"])]

    def _answer(self, request: IppRequest, job: Fax | OpenJob) -> list[Group]:
        if isinstance(job, Fax):
            check_whole(job)
        return [queries.whole(Tag.JOB, self._view(request, job)["job-description"])]

    def _job_group(self, request: IppRequest, job: Fax | OpenJob, default: Iterable[str]) -> Group:
        return queries.select(request, Tag.JOB, self._view(request, job), default)

    def _view(self, request: IppRequest, job: Fax | OpenJob) -> faxin_jobs.Groups:
        if access.is_proven_sender(_caller(request), job):
            return self._views.for_sender(request, job)
        return self._views.for_follower(request, job)

    def _submission(self, request: IppRequest) -> Submission:
        print_options = validation.check_job(request, self._config)
        return Submission(
            caller=_caller(request),
            mailbox=request.mailbox,
            subject=request.either_group.text("job-name"),
            sender_vcard=request.operation.one("sending-user-vcard", str),
            recipient_vcard=request.operation.one("receiving-user-vcard", str),
            claims_pdfis=bool(request.fax_version),
            print_options=print_options,
            password=request.password,
            notes=validation.warnings(request),
            peer=request.connection.peer,
            has_gone=request.body.has_hung_up,
        )


def _caller(request: IppRequest) -> Caller:
    return Caller(
        address=request.connection.address,
        identity=request.identity,
        user_name=request.operation.text("requesting-user-name"),
        sender_uri=request.operation.text("sender-uri", MAX_VALUE_BYTES),
        transmission=request.transmission,
        sent_on_connection=request.connection.sent_faxes,
    )
