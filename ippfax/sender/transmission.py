"""One fax to one receiver: asked about, sent, confirmed, and never sent twice."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ippfax.common import vcard
from ippfax.common.text import clean
from ippfax.ipp import attributes, constants, receipt
from ippfax.ipp.attributes import View
from ippfax.ipp.client import Client
from ippfax.ipp.constants import JobState, Operation, Status, Tag
from ippfax.ipp.errors import LengthRequired, Refused
from ippfax.model.identifiers import new_transmission_id
from ippfax.pdfis import media
from ippfax.pdfis.errors import Invalid, NotDelivered, OutcomeUnknown
from ippfax.sender.document import Document
from ippfax.sender.retry import Policy

T = TypeVar("T")


@dataclass(frozen=True)
class Envelope:
    sender_uri: str
    user: str
    sender: str | None = None
    recipient: str | None = None
    subject: str | None = None


@dataclass(frozen=True)
class Delivered:
    job_id: int
    receipt: receipt.Receipt | None


def sheets_of(receiver: View) -> tuple[str, ...]:
    """The media that pages must be fitted to, best first; none if the receiver takes any size."""
    names = receiver.all("media-default", str) + receiver.all("media-supported", str)
    return (
        () if any(name.startswith("custom_max") for name in names) else tuple(filter(media.find, dict.fromkeys(names)))
    )


class Transmission:
    """With `unsure`, an earlier try may have arrived, so the receiver is asked before anything is sent."""

    def __init__(self, client: Client, envelope: Envelope, id: str | None = None, unsure: bool = False) -> None:
        self.client = client
        self.unsure = unsure
        self.sent = 0
        self.waiting: str | None = None  # Why it is waiting to try again.
        self._envelope = envelope
        self._identity = {
            "requesting-user-name": clean(envelope.user),
            "ippfax-version-number": constants.IPPFAX_VERSION,
            "sender-uri": envelope.sender_uri,
            constants.TRANSMISSION_ID: id or new_transmission_id(),
        }
        self._failures = 0
        self._may_send = True

    def _job_request(self) -> dict[str, Any]:
        envelope = self._envelope
        return {
            **self._identity,
            "job-name": clean(envelope.subject or "") or None,
            "document-format": "application/pdf",
            "document-format-version": constants.PDFIS_VERSION,
            "sending-user-vcard": envelope.sender and vcard.write(clean(envelope.sender, 200)),
            "receiving-user-vcard": envelope.recipient and vcard.write(clean(envelope.recipient, 200)),
        }

    async def greet(self, job: dict[str, Any] | None = None) -> View:
        """What the receiver supports, once it has agreed to take a fax from us."""
        wanted = ["ippfax-versions-supported", "media-default", "media-supported"]
        reply = await self.client.request(Operation.GET_PRINTER_ATTRIBUTES, {"requested-attributes": wanted})
        receiver = attributes.group(reply, Tag.PRINTER)
        if constants.IPPFAX_VERSION not in receiver.all("ippfax-versions-supported", str):
            raise NotDelivered(f"{self.client.address} speaks IPP, but is not a fax receiver")
        await self.client.request(Operation.VALIDATE_JOB, self._job_request(), job)
        return receiver

    async def ask(self) -> View | None:
        """The job that this transmission made, if it made one."""
        plain = {**self._identity, "which-jobs": "all", "requested-attributes": "all"}
        jobs = attributes.groups(await self.client.request(Operation.GET_JOBS, plain), Tag.JOB)
        own = self._identity[constants.TRANSMISSION_ID]
        return next((job for job in jobs if job.one(constants.TRANSMISSION_ID, str) == own), None)

    async def submit(self, document: Document, job: dict[str, Any] | None = None) -> View:
        """One try at handing the document over."""
        if self.unsure and (found := await self.ask()):
            return found
        self.unsure = False  # Being asked makes the receiver drop whatever part of an earlier try it has.
        if not self._may_send:
            raise NotDelivered(f"{self.client.address.authority} did not answer, and does not have the fax")
        body = _Counted(self, document)
        try:
            try:
                reply = await self.client.request(Operation.PRINT_JOB, self._job_request(), job, body)
            except LengthRequired:
                await document.complete()
                reply = await self.client.request(Operation.PRINT_JOB, self._job_request(), job, body)
        except OutcomeUnknown:
            self.unsure = True
            raise
        return attributes.group(reply, Tag.JOB)

    async def attempt(self, document: Document) -> Delivered:
        job = await self.submit(document)
        await document.complete()
        return self.confirm(job, document)

    def confirm(self, job: View, document: Document) -> Delivered:
        peer, state = self.client.address.authority, job.one("job-state", int)
        self.unsure = state not in (JobState.ABORTED, JobState.CANCELED)
        if not self.unsure:
            raise NotDelivered(f"{peer} did not take the fax whole: {job.text('job-state-message')}")
        confirmed = job.one(constants.DIGEST, str), job.one("job-impressions-completed", int)
        if state != JobState.COMPLETED or None in confirmed:
            raise OutcomeUnknown(f"{peer} took the fax, but has not confirmed its digest and page count")
        if confirmed != (document.sha256, document.pages):
            self.unsure = False
            raise NotDelivered(
                f"{peer} has another document than was sent: {confirmed[1]} pages, SHA-256 {confirmed[0]}"
            )
        return Delivered(job.one("job-id", int) or 0, self._receipt(job, document))

    def _receipt(self, job: View, document: Document) -> receipt.Receipt | None:
        try:
            signed = receipt.verify(b"".join(job.all(constants.RECEIPT, bytes)), "the receipt")
        except Invalid:
            return None
        same_signer = self.client.fingerprint in (None, signed["receiver_fingerprint"])
        return (
            signed if same_signer and (signed["sha256"], signed["pages"]) == (document.sha256, document.pages) else None
        )

    async def retrying(self, step: Callable[[], Awaitable[T]], policy: Policy) -> T:
        """Repeat a step while time may cure its failure."""
        began = time.monotonic()
        while True:
            try:
                return await step()
            except (NotDelivered, OutcomeUnknown) as error:
                self._failures += 1
                curable = isinstance(error, OutcomeUnknown) or error.retry
                wait = policy.wait(self._failures, time.monotonic() - began) if curable else None
                if wait is None and isinstance(error, OutcomeUnknown) and self._may_send:
                    wait, self._may_send = 1, False  # No tries are left, but a question is free.
                if wait is None:
                    if self.unsure:
                        raise OutcomeUnknown(f"the fax may or may not have arrived: {error}") from None
                    raise
                self.waiting = f"{error}; trying again in {wait:.0f} s"
                await asyncio.sleep(wait)
                self.waiting = None

    async def cancel(self) -> bool:
        """Whether the receiver is now sure not to keep the fax."""
        try:
            await self.client.request(Operation.CANCEL_JOB, self._identity)
        except Refused as refusal:
            if refusal.status not in (Status.NOT_FOUND, Status.NOT_POSSIBLE):
                raise
            return refusal.status == Status.NOT_FOUND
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
