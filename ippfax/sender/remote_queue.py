"""The jobs at a server that sends faxes on for us."""

import asyncio
import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ippfax.common.text import clean
from ippfax.ipp import address, attributes, constants, faxout_names
from ippfax.ipp.address import Address
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.client import Client, Login
from ippfax.ipp.codec import Message
from ippfax.ipp.constants import NOTES, JobState, Operation, Status, Tag
from ippfax.ipp.errors import Refused
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import Error, Usage
from ippfax.sender import settings
from ippfax.sender.remote_destination import RemoteDestination
from ippfax.sender.settings import Settings

_MAX_ERROR_BYTES = 500
_MAX_URI_BYTES = 1023


@dataclass(frozen=True, kw_only=True)
class RemoteJob:
    """A job as the server describes it. None is what it did not say, or said in a way that we do not know."""

    id: int | None
    state: JobState | None
    user: str
    subject: str
    pages: int | None
    created: datetime.datetime | None
    not_before: datetime.datetime | None
    destinations: list[RemoteDestination]
    notes: list[str]  # What the server's conversion of the document had to say.
    transmission: str | None
    sha256: str | None  # Of the document as the server sends it.
    receipts: Mapping[str, bytes]  # Unchecked, by the destination's URI. Only `find_job` asks for them.

    @property
    def state_name(self) -> str:
        if self.state is None:
            return "unknown"
        return self.state.name.lower()

    @property
    def held_until(self) -> datetime.datetime | None:
        """The time that the job is waiting for, if it still is."""
        if self.state is JobState.HELD:
            return self.not_before
        return None


def server_address(via: str | None, own: Settings) -> Address:
    """The server that the user has named, now or in the settings."""
    server = via or own.via
    if not server:
        raise Usage(f"name the server with --via, or as `via` in {settings.path()}")
    return address.parse(server, address.FAXOUT)


@dataclass(frozen=True, kw_only=True)
class RemoteQueue:
    """A server's queue, as one user may see it. Each method makes one request, and waits for its answer."""

    server: Address
    trust: Trust
    login: Login | None
    note: Callable[[str], None]

    def client(self) -> Client:
        return Client(self.server, self.trust, self.login, self.note)

    def jobs(self) -> list[RemoteJob]:
        """The latest jobs, oldest first."""
        reply = self._request(Operation.GET_JOBS, {"which-jobs": "all", "requested-attributes": "all"})
        newest_first = attributes.groups(reply, Tag.JOB)
        return [read_job(job) for job in reversed(newest_first)]

    def job(self, job_id: int) -> RemoteJob:
        return read_job(attributes.group(self._request(Operation.GET_JOB_ATTRIBUTES, {"job-id": job_id}), Tag.JOB))

    def cancel(self, job_id: int) -> None:
        self._request(Operation.CANCEL_JOB, {"job-id": job_id})

    def retry(self, job_id: int) -> None:
        self._request(Operation.RESTART_JOB, {"job-id": job_id})

    def _request(self, operation: Operation, plain: Plain) -> Message:
        async def request() -> Message:
            async with self.client() as client:
                return await client.request(operation, plain)

        try:
            return asyncio.run(request())
        except Refused as refusal:
            if refusal.status in (Status.NOT_FOUND, Status.NOT_POSSIBLE):
                refusal.exit_status = Error.exit_status  # The user named the wrong job; no delivery has failed.
            raise


async def find_job(client: Client, job_id: int | None, transmission: str | None) -> RemoteJob | None:
    """A job with its receipts, by its id or else by its transmission's. None if this user has no such job."""
    query: Plain = {"job-id": job_id} if job_id else {constants.TRANSMISSION_ID: transmission}
    query["requested-attributes"] = ["all", faxout_names.DESTINATION_RECEIPTS]
    try:
        reply = await client.request(Operation.GET_JOB_ATTRIBUTES, query)
    except Refused as refusal:
        if refusal.status != Status.NOT_FOUND:
            raise
        # A server whose FaxOut is switched off gives the same status, and has forgotten nothing. It refuses this too.
        await client.request(Operation.GET_PRINTER_ATTRIBUTES, {"requested-attributes": "printer-state"})
        return None
    return read_job(attributes.group(reply, Tag.JOB))


def read_job(job: View) -> RemoteJob:
    return RemoteJob(
        id=job.one("job-id", int),
        state=job.enum("job-state", JobState),
        user=job.text("job-originating-user-name"),
        subject=job.text("job-name"),
        pages=job.one("job-impressions", int),
        created=job.one("date-time-at-creation", datetime.datetime),
        not_before=job.one("job-hold-until-time", datetime.datetime),
        destinations=[_destination(item) for item in job.collections("destination-statuses")],
        notes=[clean(note, _MAX_ERROR_BYTES) for note in job.all(NOTES, str)],
        transmission=job.one(constants.TRANSMISSION_ID, str),
        sha256=job.one(constants.DIGEST, str),
        receipts={
            item.text("destination-uri", _MAX_URI_BYTES): b"".join(item.all(constants.RECEIPT, bytes))
            for item in job.collections(faxout_names.DESTINATION_RECEIPTS)
        },
    )


def _destination(status: View) -> RemoteDestination:
    next_try = status.one(faxout_names.NEXT_TRY, datetime.datetime)
    return RemoteDestination(
        uri=status.text("destination-uri", _MAX_URI_BYTES),
        state=status.text("ippfax-outcome"),
        error=status.text("ippfax-status-message", _MAX_ERROR_BYTES) or None,
        pages_sent=status.one("images-completed", int),
        remote_id=status.text(faxout_names.REMOTE_ID) or None,
        next_try=next_try.isoformat() if next_try else None,
    )
