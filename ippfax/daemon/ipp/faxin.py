"""The public fax endpoint. It returns no document, and nothing about another sender's job."""

import math
import uuid
from collections.abc import Iterable

from ippfax.daemon.config import Config
from ippfax.daemon.ipp import description, queries, validation
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, IppRequest
from ippfax.ipp import address, attributes, constants
from ippfax.ipp.attributes import Plain
from ippfax.ipp.codec import Group
from ippfax.ipp.constants import JobState, Operation, Status, Tag
from ippfax.ipp.errors import StatusError
from ippfax.model.fax import Fax
from ippfax.model.mailbox import MAIN_MAILBOX
from ippfax.services import access
from ippfax.services.access import Caller
from ippfax.services.intake import Submission, check_whole
from ippfax.services.running import Services

_MAX_FAXES_REMEMBERED = 1000  # For each connection.


class FaxIn:
    def __init__(self, config: Config, printer_uuid: uuid.UUID, services: Services) -> None:
        self._config = config
        self._uuid = printer_uuid
        self._intake = services.intake
        self._receipts = services.receipts
        self._health = services.health
        self.operations = {
            Operation.PRINT_JOB: self.print_job,
            Operation.VALIDATE_JOB: self.validate_job,
            Operation.CANCEL_JOB: self.cancel_job,
            Operation.GET_JOB_ATTRIBUTES: self.get_job_attributes,
            Operation.GET_JOBS: self.get_jobs,
            Operation.GET_PRINTER_ATTRIBUTES: self.get_printer_attributes,
        }

    def admits(self, request: IppRequest) -> bool:
        return self._intake.admits(_caller(request))

    async def get_printer_attributes(self, request: IppRequest) -> list[Group]:
        uploads = self._intake.uploads_under_way
        printer = {
            **description.printer_description(
                request,
                self._config,
                path=_path_of(request.mailbox),
                operations=self.operations,
                needs_login=self._config.access.require_identity,
            ),
            **description.printer_status(self._health, is_busy=uploads > 0),
            "queued-job-count": uploads,
            "printer-uuid": self._uuid.urn,
        }
        groups = {"printer-description": printer, "job-template": description.job_template(self._config)}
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
            validation.check_job(request, self._config)
            fax = await self._intake.receive(_submission(request), request.document())
        check_whole(fax)
        if len(request.connection.sent_faxes) < _MAX_FAXES_REMEMBERED:
            request.connection.sent_faxes.add(fax.id)
        return [Group(Tag.JOB, attributes.build(self._senders_view(request, fax)))]

    async def get_job_attributes(self, request: IppRequest) -> list[Group]:
        fax = await self._intake.find(_caller(request), request.named_job_id())
        return [self._job_group(request, fax, queries.EVERYTHING)]

    async def get_jobs(self, request: IppRequest) -> list[Group]:
        if queries.wants_open_jobs(request):
            return []  # A job has no id until it is complete.
        faxes = await self._intake.sent_by(_caller(request), queries.job_limit(request))
        return [self._job_group(request, fax, queries.ID_AND_URI) for fax in faxes]

    async def cancel_job(self, request: IppRequest) -> list[Group]:
        caller = _caller(request)
        if await self._intake.cancel_upload(caller):
            return []
        await self._intake.find(caller, request.named_job_id())
        raise StatusError("the fax has been received already", Status.NOT_POSSIBLE)

    def _job_group(self, request: IppRequest, fax: Fax, default: Iterable[str]) -> Group:
        if access.is_proven_sender(_caller(request), fax):
            job = self._senders_view(request, fax)
        else:
            job = _followers_view(request, fax)
        return queries.select(request, Tag.JOB, {"job-description": job}, default)

    def _senders_view(self, request: IppRequest, fax: Fax) -> Plain:
        receipt = self._receipts.sign(fax) or b""
        view = {
            **_followers_view(request, fax),
            "job-printer-uri": request.ipp_uri(_path_of(fax.mailbox)),
            "job-name": fax.subject or "Fax",
            "job-originating-user-name": fax.user_name or "anonymous",
            "job-impressions-completed": fax.pages,
            "job-k-octets": math.ceil(fax.size / 1024),
            constants.NOTES: list(fax.notes) or None,
            "sender-uri": fax.sender_uri or None,
            "sending-user-vcard": fax.sender_vcard,
            "receiving-user-vcard": fax.recipient_vcard,
            constants.TRANSMISSION_ID: fax.transmission,
            constants.DIGEST: fax.received_sha256,
            constants.RECEIPT: [receipt[at : at + MAX_VALUE_BYTES] for at in range(0, len(receipt), MAX_VALUE_BYTES)],
        }
        if fax.doubt:  # These two are what a sender takes for proof.
            del view[constants.DIGEST], view["job-impressions-completed"]
        return view


def _followers_view(request: IppRequest, fax: Fax) -> Plain:
    """A caller who only claims the job, as CUPS does when it follows one, learns just its state."""
    if fax.is_damaged:
        state, reason, message = JobState.ABORTED, "document-format-error", "some pages are damaged"
    elif fax.doubt:  # RFC 8011's words for a job that has been passed on, with no way to learn its end.
        state, reason, message = JobState.COMPLETED, "queued-in-device", "the printer has not confirmed it"
    elif fax.notes:
        state, reason, message = JobState.COMPLETED, "job-completed-with-warnings", "received, with warnings"
    else:
        state, reason, message = JobState.COMPLETED, "job-completed-successfully", "received"
    return {
        "job-id": fax.id,
        "job-uri": request.ipp_uri(f"{address.FAXIN}/jobs/{fax.id}"),
        "job-printer-uri": request.ipp_uri(address.FAXIN),
        "job-state": int(state),
        "job-state-reasons": reason,
        "job-state-message": message,
        "job-name": "Withheld",
        "job-originating-user-name": "Withheld",
        **queries.job_times(fax.received, fax.received),
    }


def _path_of(mailbox: str) -> str:
    if mailbox == MAIN_MAILBOX:
        return address.FAXIN
    return f"{address.FAXIN}/{mailbox}"


def _caller(request: IppRequest) -> Caller:
    return Caller(
        address=request.connection.address,
        identity=request.identity,
        user_name=request.operation.text("requesting-user-name"),
        sender_uri=request.operation.text("sender-uri", MAX_VALUE_BYTES),
        transmission=request.transmission,
        sent_on_connection=request.connection.sent_faxes,
    )


def _submission(request: IppRequest) -> Submission:
    return Submission(
        caller=_caller(request),
        mailbox=request.mailbox,
        subject=request.either_group.text("job-name"),
        sender_vcard=request.operation.one("sending-user-vcard", str),
        recipient_vcard=request.operation.one("receiving-user-vcard", str),
        claims_pdfis=bool(request.fax_version),
        peer=request.connection.peer,
        has_gone=request.body.has_hung_up,
    )
