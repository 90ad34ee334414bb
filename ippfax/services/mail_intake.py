"""What becomes of a mail at the SMTP listener: faxes in the inbox, a fax to send, or the failure of one that was."""

import asyncio
import logging
import re
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

from ippfax.common.text import clean, count
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import status_of
from ippfax.model.fax import Call
from ippfax.model.job import Job, JobRequest
from ippfax.model.settings import Access, Limits
from ippfax.pdfis.errors import Error
from ippfax.services.access import Caller
from ippfax.services.collecting import transmission_id
from ippfax.services.errors import TooManyGuesses
from ippfax.services.intake import Examined, SavedUpload, Submission, is_documents_fault
from ippfax.services.mail_addresses import MailAddresses, number_in
from ippfax.services.reports import details_of
from ippfax.services.running import Services
from ippfax.sources.post import MailRefused, Posting
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import MailContents, MailReport, OpenMail

log = logging.getLogger("ippfax")

_SOURCE = "smtp"
_MAX_LEFT_OUT = 10  # Further ones are only counted.
_MAX_NOTE_BYTES = 500
_MAX_OUTCOME_BYTES = 250  # It leaves room for advice in SMTP's line of 512.
_SINK_MESSAGE_ID = re.compile(r"<(?P<name>\d{8}-\d{6}-[0-9a-f]+)[\w-]*@ippfax\.invalid>")
_MAIL_SYSTEM = re.compile(r"mailer-daemon(?:@|$)", re.IGNORECASE)
_QUOTED_ID = re.compile(rb"<[!-;=?-~]{1,200}>")
_QUOTING_BYTES = 256 * 1024  # A bounce has the returned mail's headers before that mail's attachment.
_MAX_QUOTED_IDS = 200
_TRY_AGAIN = (Status.TEMPORARY_ERROR, Status.BUSY)


@dataclass(frozen=True, kw_only=True)
class _Mail:
    posting: Posting
    path: Path
    contents: MailContents
    uploads: tuple[SavedUpload, ...]  # One for each of its documents.


@dataclass(frozen=True, kw_only=True)
class _Ready:
    submission: Submission
    examined: Examined


class MailIntake:
    """The `PostOffice` of one configuration."""

    def __init__(
        self,
        services: Services,
        addresses: MailAddresses,
        *,
        store: Store,
        workers: WorkerPool,
        tls: ssl.SSLContext,
        access: Access,
        limits: Limits,
    ) -> None:
        self._services = services
        self._addresses = addresses
        self._store = store
        self._workers = workers
        self.host_name = addresses.domains[0]
        self.tls = tls
        self.access = access
        self.limits = limits

    async def log_in(self, name: str, password: str, peer: str) -> str | None:
        try:
            user = await self._services.logins.check(name, password, peer, f"mail from {peer}")
        except TooManyGuesses as error:
            raise MailRefused("454 4.7.0", str(error)) from None
        return user.name if user else None

    def check_recipient(self, posting: Posting, recipient: str) -> None:
        addressee = self._addresses.find(posting, recipient)
        with _as_refusal("550 5.7.1"):
            if addressee.number:
                self._check_number(posting, addressee.number)
            elif addressee.mailbox and posting.sender:  # Without one it may be a bounce, which needs no login.
                self._check_identity(posting)
            self._services.intake.check_ready()

    async def save(self, message: AsyncIterator[bytes], files: ExitStack) -> Path:
        with _as_refusal():
            return (await self._services.intake.save(message, files)).path

    async def accept(self, posting: Posting, recipients: list[str], message: Path) -> str:
        try:
            with _as_refusal(), ExitStack() as files:
                return await self._accept(await self._open(posting, message, files), recipients, files)
        except MailRefused as refusal:
            if refusal.code.startswith("5"):
                self._services.metrics.unreadable += 1
            log.warning("a mail from %s was refused: %s", posting.address, clean(str(refusal), _MAX_NOTE_BYTES))
            raise

    def _check_identity(self, posting: Posting) -> None:
        if self.access.require_identity and not posting.user_name:
            raise MailRefused("530 5.7.0", "this receiver takes faxes only with a login over TLS")

    def _check_number(self, posting: Posting, number: str) -> None:
        if not posting.user_name:
            raise MailRefused("530 5.7.0", "sending a fax needs a login over TLS")
        if self._services.sending is None:
            raise MailRefused("550 5.7.1", "this server does not send faxes")
        self._services.sending.check_destinations([number])

    async def _open(self, posting: Posting, message: Path, files: ExitStack) -> _Mail:
        request = OpenMail(path=message, out=files.enter_context(self._services.disk.temporary()))
        contents = await self._workers.run(request, client=f"peer:{posting.peer}")
        uploads = tuple(
            SavedUpload(path=request.file_of(number), size=document.size, sha256=document.sha256)
            for number, document in enumerate(contents.documents, 1)
        )
        return _Mail(posting=posting, path=message, contents=contents, uploads=uploads)

    async def _accept(self, mail: _Mail, recipients: list[str], files: ExitStack) -> str:
        if report := await asyncio.to_thread(self._report, mail, recipients):
            return await self._take_report(report)
        addressees = [self._addresses.find(mail.posting, recipient) for recipient in recipients]
        if not all(addressee.mailbox or addressee.number for addressee in addressees):
            raise MailRefused("550 5.1.1", "there is no such mailbox")
        await asyncio.to_thread(self._refuse_our_own, mail.contents)
        if not mail.uploads:
            raise _nothing_to_fax(list(mail.contents.left_out))
        mailboxes = sorted({addressee.mailbox for addressee in addressees if addressee.mailbox})
        numbers = sorted({addressee.number for addressee in addressees if addressee.number})
        # Whatever can be refused comes before the first step that stores anything.
        ready: list[_Ready] = []
        outcomes = []
        if mailboxes:
            self._check_identity(mail.posting)
            ready, outcome = await self._examine(mail, mailboxes, files)
            outcomes.append(outcome)
        if numbers:
            outcomes.append(await self._send(mail, numbers, files))
        for fax in ready:
            await self._services.intake.commit(fax.submission, fax.examined)
        return "; ".join(outcomes)

    def _report(self, mail: _Mail, recipients: list[str]) -> MailReport | None:
        """Nothing of a report is kept, so looking like a bounce is not enough to be one."""
        contents = mail.contents
        if contents.report or not _looks_like_a_bounce(mail):
            return contents.report
        if all(map(self._addresses.is_return_address, recipients)):
            # Our own address may be a mailbox too, to which somebody can send a fax.
            is_mailbox = self._addresses.find(mail.posting, recipients[0]).mailbox
            if not (is_mailbox and (contents.documents or contents.left_out)):
                return MailReport()
        return MailReport() if any(map(self._has_sent, _quoted_ids(mail))) else None

    async def _take_report(self, report: MailReport) -> str:
        """It is never refused, since a bounce cannot be bounced."""
        sending = self._services.sending
        if sending and report.failure is not None:
            for reference in filter(None, (report.envelope_id, report.message_id)):
                if await sending.bounced(reference, report.failure):
                    return "the report is noted"
        log.info("a mail system's report changes no fax: %s", clean(report.failure or "it tells of no failure"))
        return "the report is noted"

    def _refuse_our_own(self, contents: MailContents) -> None:
        """A sink or a gateway that mails to this listener would otherwise pass one fax round for ever."""
        if self._has_sent(contents.message_id):
            raise MailRefused("554 5.4.6", "this mail came from this very receiver, and would go round in a loop")

    def _has_sent(self, message_id: str) -> bool:
        if from_sink := _SINK_MESSAGE_ID.fullmatch(message_id):
            return self._store.faxes.lists_document(from_sink["name"])
        return self._store.jobs.find_envelope(clean(message_id).strip("<>").partition("@")[0]) is not None

    async def _examine(self, mail: _Mail, mailboxes: list[str], files: ExitStack) -> tuple[list[_Ready], str]:
        """The faxes that are still to be stored, and what to tell the sender once they are."""
        intake = self._services.intake
        left_out = list(mail.contents.left_out)
        ready = []
        readable = 0
        for number, upload in enumerate(mail.uploads):
            submissions = [_submission(mail, number, mailbox) for mailbox in mailboxes]
            new = [each for each in submissions if not await asyncio.to_thread(intake.filed_before, each)]
            try:
                if new:
                    examined = await intake.examine(new[0], [upload], files)
                    ready.append(_Ready(submission=new[0], examined=examined))
            except Error as error:
                if not is_documents_fault(error):
                    raise
                reason = str(error).removeprefix("the document: ")
                left_out.append(f"{mail.contents.documents[number].name} cannot be a fax: {reason}")
                continue
            readable += 1
            ready += [_Ready(submission=each, examined=await intake.duplicate(examined, files)) for each in new[1:]]
        if not readable:
            raise _nothing_to_fax(left_out)
        notes = tuple(f"left out of the mail: {item}" for item in _shortened(left_out))
        noted = [replace(fax, submission=replace(fax.submission, notes=notes)) for fax in ready]
        return noted, "; ".join([f"stored as {count(readable * len(mailboxes), 'fax')}", *notes])

    async def _send(self, mail: _Mail, numbers: list[str], files: ExitStack) -> str:
        contents = mail.contents
        sending = self._services.sending
        user = self._services.accounts.get(mail.posting.user_name or "")
        if sending is None or user is None:  # Either may have gone since the recipient was taken.
            raise MailRefused("550 5.7.1", "this login can no longer send faxes")
        if contents.left_out:  # A call costs money, and its recipient could not tell that something is missing.
            raise MailRefused("554 5.6.1", f"nothing was sent: {'; '.join(_shortened(list(contents.left_out)))}")
        transmission = transmission_id(contents.key, *numbers, *(upload.sha256 for upload in mail.uploads))
        job = await sending.find_transmission(user, transmission)
        if job and not job.is_open:
            return _answer_to_repeat(job)
        if job is None:
            ticket = replace(
                sending.default_ticket(user), subject=clean(contents.subject), reply_to=clean(mail.posting.sender)
            )
            request = JobRequest(
                user=user,
                transmission=transmission,
                ticket=ticket,
                uris=sending.check_destinations(numbers),
                notes=("the text of the mail was not faxed, only its attachments",) if contents.has_text else (),
            )
            named = [
                (upload.path, clean(each.name)) for upload, each in zip(mail.uploads, contents.documents, strict=True)
            ]
            out = files.enter_context(self._services.disk.temporary())
            job = await sending.submit(request, await sending.prepare_files(named, request, out))
        return f"queued as job {job.id}"


def _answer_to_repeat(job: Job) -> str:
    """A mail server may repeat a mail by itself, so a repeat never makes a call."""
    missed = [each for each in job.destinations if not (each.is_delivered or each.is_handed_over)]
    outcomes = ", ".join(
        ": ".join(filter(None, (each.uri.removeprefix("tel:"), each.outcome, details_of(each, job.pages))))
        for each in missed or job.destinations
    )
    answer = f"this mail was job {job.id} and is not sent again"
    if not missed:
        return f"{answer} ({outcomes})"
    advice = f"retry job {job.id} in the server's queue, or write a new mail"
    if any(each.outcome == "unknown" for each in missed):
        advice = f"ask the recipient whether it has arrived, and if not, {advice}"
    raise MailRefused("554 5.0.0", f"{answer} ({clean(outcomes, _MAX_OUTCOME_BYTES)}): {advice}")


def _looks_like_a_bounce(mail: _Mail) -> bool:
    contents = mail.contents
    if _MAIL_SYSTEM.match(contents.sender_address):
        return True
    # A copier may give no sender either, but it attaches its document directly.
    return not mail.posting.sender and (contents.is_forwarded or not contents.documents)


def _quoted_ids(mail: _Mail) -> list[str]:
    """What may be the Message-ID of another mail. A bounce in a form of its own can have that anywhere."""
    with mail.path.open("rb") as file:
        found = dict.fromkeys(each.decode() for each in _QUOTED_ID.findall(file.read(_QUOTING_BYTES)))
    return [each for each in found if "@" in each and each != mail.contents.message_id][:_MAX_QUOTED_IDS]


def _submission(mail: _Mail, number: int, mailbox: str) -> Submission:
    posting, contents = mail.posting, mail.contents
    address = clean(contents.sender_address or posting.sender)
    # Fax-to-mail services put the caller's number before the @.
    calling = number_in(address.rpartition("@")[0]) or ""
    return Submission(
        caller=Caller(
            address=posting.address,
            identity=f"user:{posting.user_name}" if posting.user_name else "",
            sender_uri=f"mailto:{quote(address, safe='@+=')}" if address else "",
            transmission=transmission_id(contents.key, mailbox, str(number), mail.uploads[number].sha256),
        ),
        source=_SOURCE,
        sender=clean(contents.sender_name) or address,
        call=Call(number=calling.removeprefix("tel:").partition(";")[0]),
        mailbox=mailbox,
        subject=clean(contents.subject),
        sender_vcard=None,
        recipient_vcard=None,
        claims_pdfis=False,
        peer=posting.peer,
    )


def _shortened(left_out: list[str]) -> list[str]:
    shown = [clean(item, _MAX_NOTE_BYTES) for item in left_out[:_MAX_LEFT_OUT]]
    if len(left_out) > _MAX_LEFT_OUT:
        shown.append(count(len(left_out) - _MAX_LEFT_OUT, "more attachment"))
    return shown


def _nothing_to_fax(left_out: list[str]) -> MailRefused:
    reason = "; ".join(_shortened(left_out)) or "attach a TIFF or a PDF"
    return MailRefused("554 5.6.1", f"the mail has nothing to fax: {reason}")


@contextmanager
def _as_refusal(lasting_code: str = "554 5.6.0") -> Iterator[None]:
    try:
        yield
    except MailRefused:
        raise
    except (Error, OSError) as error:
        status, message = status_of(error)
        is_lasting = status not in _TRY_AGAIN
        raise MailRefused(lasting_code if is_lasting else "451 4.3.0", message) from None
