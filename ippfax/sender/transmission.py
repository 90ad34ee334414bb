"""One fax to one receiver: asked about, sent, confirmed, and never sent twice."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from ippfax.common import vcard
from ippfax.common.text import clean
from ippfax.ipp import attributes, constants, receipt
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.client import Client
from ippfax.ipp.constants import JobState, Operation, Status, Tag
from ippfax.ipp.errors import LengthRequired, Refused
from ippfax.model.identifiers import new_transmission_id
from ippfax.pdfis import media
from ippfax.pdfis.errors import Invalid, NotDelivered, OutcomeUnknown
from ippfax.sender.document import Document
from ippfax.sender.retry import Policy

T = TypeVar("T")
_MAX_NAME_BYTES = 200
_LAST_QUESTION_WAIT_SECONDS = 1


@dataclass(frozen=True, kw_only=True)
class Envelope:
    """What the receiver is told about a fax, beside the document. `user` is a login name."""

    sender_uri: str
    user: str
    sender: str | None = None
    recipient: str | None = None
    subject: str | None = None


@dataclass(frozen=True)
class Delivered:
    """A receiver's confirmation. `receipt` is None if it gave none that is valid for this document."""

    job_id: int
    receipt: receipt.Receipt | None


def sheets_of(receiver: View) -> tuple[str, ...]:
    """The media that pages must be fitted to, best first; none if the receiver takes any size."""
    names = receiver.all("media-default", str) + receiver.all("media-supported", str)
    if any(name.startswith("custom_max") for name in names):
        return ()
    return tuple(name for name in dict.fromkeys(names) if media.find(name))


def job_name(subject: str | None) -> str | None:
    return clean(subject or "") or None


def _vcard(name: str | None) -> str | None:
    if not name:
        return name
    return vcard.write(clean(name, _MAX_NAME_BYTES))


class Transmission:
    """The sending of one fax to one receiver, over any number of tries that share one `id`.

    With `unsure`, an earlier try may have arrived, so the receiver is asked before anything is sent.
    """

    def __init__(self, client: Client, envelope: Envelope, id: str | None = None, unsure: bool = False) -> None:
        self.client = client
        self.unsure = unsure
        self.sent = 0  # The bytes of the document that the latest try has sent.
        self.waiting: str | None = None  # Why it is waiting to try again.
        self._envelope = envelope
        self._id = id or new_transmission_id()
        self._identity: Plain = {
            "requesting-user-name": clean(envelope.user),
            "ippfax-version-number": constants.IPPFAX_VERSION,
            "sender-uri": envelope.sender_uri,
            constants.TRANSMISSION_ID: self._id,
        }
        self._failures = 0
        self._may_send = True  # False once the tries are spent, and only a last question is left.

    def _job_request(self) -> Plain:
        return {
            **self._identity,
            "job-name": job_name(self._envelope.subject),
            "document-format": "application/pdf",
            "document-format-version": constants.PDFIS_VERSION,
            "sending-user-vcard": _vcard(self._envelope.sender),
            "receiving-user-vcard": _vcard(self._envelope.recipient),
        }

    async def greet(self, job: Mapping[str, object] | None = None, pages: int | None = None) -> View:
        """What the receiver supports, once it has agreed to take a fax from us that has at least so many `pages`."""
        wanted = ["ippfax-versions-supported", "media-default", "media-supported"]
        reply = await self.client.request(Operation.GET_PRINTER_ATTRIBUTES, {"requested-attributes": wanted})
        receiver = attributes.group(reply, Tag.PRINTER)
        if constants.IPPFAX_VERSION not in receiver.all("ippfax-versions-supported", str):
            raise NotDelivered(f"{self.client.address} speaks IPP, but is not a fax receiver")
        await self.client.request(Operation.VALIDATE_JOB, {**self._job_request(), "job-impressions": pages}, job)
        return receiver

    async def ask(self) -> View | None:
        """The job that this transmission made, if it made one."""
        query = {**self._identity, "which-jobs": "all", "requested-attributes": "all"}
        reply = await self.client.request(Operation.GET_JOBS, query)
        for job in attributes.groups(reply, Tag.JOB):
            if job.one(constants.TRANSMISSION_ID, str) == self._id:
                return job
        return None

    async def submit(self, document: Document, job: Mapping[str, object] | None = None) -> View:
        """One try at handing the document over. Returns the receiver's job."""
        if self.unsure:
            earlier = await self.ask()
            if earlier:
                return earlier
            self.unsure = False  # Being asked makes the receiver drop whatever part of an earlier try it has.
        if not self._may_send:
            raise NotDelivered(f"{self.client.address.authority} did not answer, and does not have the fax")
        try:
            return await self._print_job(document, job)
        except OutcomeUnknown:
            self.unsure = True
            raise

    async def _print_job(self, document: Document, job: Mapping[str, object] | None) -> View:
        body = _Counted(self, document)
        try:
            reply = await self.client.request(Operation.PRINT_JOB, self._job_request(), job, body)
        except LengthRequired:
            await document.complete()
            reply = await self.client.request(Operation.PRINT_JOB, self._job_request(), job, body)
        return attributes.group(reply, Tag.JOB)

    async def attempt(self, document: Document) -> Delivered:
        """One try at having the document delivered and confirmed."""
        job = await self.submit(document)
        await document.complete()
        return self.confirm(job, document)

    def confirm(self, job: View, document: Document) -> Delivered:
        """The confirmation, if the receiver's job is complete and has this document's digest and page count."""
        peer = self.client.address.authority
        state = job.one("job-state", int)
        sha256 = job.one(constants.DIGEST, str)
        pages = job.one("job-impressions-completed", int)
        if state in (JobState.ABORTED, JobState.CANCELED):
            self.unsure = False
            raise NotDelivered(f"{peer} did not take the fax whole: {job.text('job-state-message')}")
        self.unsure = True  # The receiver has a job, so no later try may send without asking.
        if state != JobState.COMPLETED or sha256 is None or pages is None:
            raise OutcomeUnknown(f"{peer} took the fax, but has not confirmed its digest and page count")
        if sha256 != document.sha256 or pages != document.pages:
            self.unsure = False
            raise NotDelivered(f"{peer} has another document than was sent: {pages} pages, SHA-256 {sha256}")
        return Delivered(job.one("job-id", int) or 0, self._receipt(job, document))

    def _receipt(self, job: View, document: Document) -> receipt.Receipt | None:
        try:
            signed = receipt.verify(b"".join(job.all(constants.RECEIPT, bytes)), "the receipt")
        except Invalid:
            return None
        peer_fingerprint = self.client.fingerprint  # None without TLS.
        # The receiver may have renewed its certificate since this connection began.
        if peer_fingerprint is not None and not receipt.signer_of(signed).continues(peer_fingerprint):
            return None
        if signed["sha256"] != document.sha256 or signed["pages"] != document.pages:
            return None
        return signed

    async def retrying(self, step: Callable[[], Awaitable[T]], policy: Policy) -> T:
        """Repeat a step while time may cure its failure."""
        began = time.monotonic()
        while True:
            try:
                return await step()
            except (NotDelivered, OutcomeUnknown) as error:
                wait = self._wait_after(error, policy, time.monotonic() - began)
                if wait is None:
                    if self.unsure:
                        raise OutcomeUnknown(f"the fax may or may not have arrived: {error}") from None
                    raise
                self.waiting = f"{error}; trying again in {wait:.0f} s"
                await asyncio.sleep(wait)
                self.waiting = None

    def _wait_after(self, error: NotDelivered | OutcomeUnknown, policy: Policy, elapsed: float) -> float | None:
        """Count a failure. Returns the seconds until the next try, or None to give up."""
        self._failures += 1
        if isinstance(error, NotDelivered) and not error.retry:
            return None
        wait = policy.wait(self._failures, elapsed)
        if wait is None and isinstance(error, OutcomeUnknown) and self._may_send:
            # No tries are left, but asking whether the fax arrived sends nothing, and may settle the doubt.
            self._may_send = False
            return _LAST_QUESTION_WAIT_SECONDS
        return wait

    async def cancel(self) -> bool:
        """Ask the receiver to drop the fax. Returns whether it is now sure not to keep it."""
        try:
            await self.client.request(Operation.CANCEL_JOB, self._identity)
        except Refused as refusal:
            if refusal.status == Status.NOT_FOUND:
                return True
            if refusal.status == Status.NOT_POSSIBLE:  # The job has ended already.
                return False
            raise
        return True


class _Counted:
    """The document as a request's body, with the progress of this transmission."""

    def __init__(self, transmission: Transmission, document: Document) -> None:
        self._transmission = transmission
        self._document = document

    @property
    def size(self) -> int | None:
        return self._document.size

    async def chunks(self) -> AsyncIterator[bytes]:
        self._transmission.sent = 0
        async for chunk in self._document.chunks():
            self._transmission.sent += len(chunk)
            yield chunk
