"""What users do with outgoing faxes: queue, follow, cancel and restart them."""

import asyncio
import datetime
import logging
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from ippfax.common import tel_uri
from ippfax.common.text import clean, count, local_time
from ippfax.common.threads import run_detached
from ippfax.gateways.base import Gateway
from ippfax.gateways.switchboard import Switchboard
from ippfax.ipp import address
from ippfax.ipp.constants import JobState, Status
from ippfax.ipp.errors import StatusError
from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.destination import Destination
from ippfax.model.entry import InboxEntry
from ippfax.model.identifiers import new_spool_name, new_transmission_id
from ippfax.model.job import CheckedUris, Job, JobRequest, Supplied, Ticket
from ippfax.model.settings import FaxOut
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import access, formats, tickets, typed_destinations
from ippfax.services.address_book import AddressBook
from ippfax.services.arrivals import Arrival, Arrivals, ArrivalState
from ippfax.services.disk import Disk, Upload
from ippfax.services.dispatch import Dispatcher
from ippfax.services.errors import NoSuchJob, NoSuchPage, NotFound
from ippfax.services.page_limit import PageLimit
from ippfax.services.presence import HasGone, never_goes, unless_gone
from ippfax.storage import integrity
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import DrawPage, Heading, InputFile, PrepareOutgoing

log = logging.getLogger("ippfax")

MAX_DESTINATIONS = 100
_MAX_REASON_BYTES = 400


@dataclass(frozen=True, kw_only=True)
class PreparedFax:
    """A finished fax that is not in the spool yet."""

    path: Path
    pages: int
    sha256: str
    notes: tuple[str, ...]  # For its sender.


@dataclass(frozen=True, kw_only=True)
class SendingPolicy:
    faxout: FaxOut
    own_uri: str  # What the head line of each page gives as its origin.
    strict: bool
    max_pages: int


class NoDocument(NotFound):
    def __init__(self) -> None:
        super().__init__("the job has no document")


class Sending:
    """It writes the audit trail's lines for all that it does, so its callers write none."""

    def __init__(
        self,
        policy: SendingPolicy,
        *,
        store: Store,
        book: AddressBook,
        disk: Disk,
        workers: WorkerPool,
        gateway: Gateway,
        switchboard: Switchboard,
        limit: PageLimit,
        dispatcher: Dispatcher,
        arrivals: Arrivals,
    ) -> None:
        self._policy = policy
        self._store = store
        self._jobs = store.jobs
        self._book = book
        self._disk = disk
        self._workers = workers
        self._gateway = gateway
        self._switchboard = switchboard
        self._limit = limit
        self._dispatcher = dispatcher
        self._arrivals = arrivals

    # Making a job.

    def default_ticket(self, user: User | None = None) -> Ticket:
        faxout = self._policy.faxout
        sender = user.name if user else ""
        return Ticket(sender=sender, retries=faxout.retries, retry_seconds=max(faxout.retry_seconds, 1))

    async def request(
        self, user: User, destinations: Sequence[str], ticket: Ticket, *, transmission: str | None = None
    ) -> JobRequest:
        """A request for destinations as people write them: numbers, addresses, and names from the address book.

        Each text may have several. A ticket that names no recipient gets those names.
        """
        typed = "\n".join(destinations)
        found = await asyncio.to_thread(typed_destinations.read, typed, self._book, self._is_listed_host)
        uris = self.check_destinations([each.uri for each in found])
        names = clean(", ".join(dict.fromkeys(each.name for each in found if each.name)))
        ticket = replace(ticket, recipient=ticket.recipient or names)
        return JobRequest(user=user, transmission=transmission, ticket=ticket, uris=uris)

    def _is_listed_host(self, word: str) -> bool:
        """Whether the configuration names it, which a wildcard for every host does not."""
        faxout = self._policy.faxout
        hosts = [pattern.lower().partition(":")[0] for pattern in faxout.allow]
        hosts += [address.parse(url).host for url in faxout.directory.values()]
        host = word.lower().partition("/")[0].partition(":")[0]
        return any(fnmatchcase(host, pattern) for pattern in hosts if pattern != "*")

    def check_destinations(self, uris: Sequence[str]) -> CheckedUris:
        """Refuses any that the server may not reach. Several that lead to one place count as one."""
        if not 0 < len(uris) <= MAX_DESTINATIONS:  # For this status CUPS fails the job, and for others it tries again.
            raise StatusError(f"a job needs 1 to {MAX_DESTINATIONS} destinations", Status.ATTRIBUTES_NOT_SUPPORTED)
        by_place = dict(map(self._place_and_uri, uris))
        return CheckedUris(tuple(by_place.values()))

    def _place_and_uri(self, uri: str) -> tuple[str, str]:
        """Where it leads, and how a job writes it."""
        if route := self._switchboard.route(uri):
            return str(route.number), str(route.number)
        return self._gateway.resolve(uri), str(tel_uri.parse(uri) or address.parse(uri))

    def names_typed(self, typed: str, uris: Sequence[str]) -> dict[str, list[str]]:
        """For each destination that `request` made of this text, the names that led to it. It may wait for the disk."""
        by_place: dict[str, list[str]] = {}
        for each in dict.fromkeys(typed_destinations.read(typed, self._book, self._is_listed_host)):
            if each.name:
                by_place.setdefault(self._place_and_uri(each.uri)[0], []).append(each.name)
        return {uri: names for uri in uris if (names := by_place.get(self._place_and_uri(uri)[0]))}

    async def check_allowance(self, request: JobRequest, pages: int | None = None) -> None:
        """Raises before an upload as `submit` would after it. A document of unknown length has a page."""
        if request.transmission and self._jobs.find_transmission(request.user.name, request.transmission):
            return  # A repeat gets its first job back, whose pages are counted already, and whose time may have come.
        tickets.check(request)
        foreseen = Job(
            name="",
            user=request.user.name,
            transmission=None,
            created="",
            pages=max(pages or 1, 1),
            ticket=request.ticket,
            destinations=tuple(
                Destination(uri=uri, due=request.ticket.not_before, transmission="") for uri in request.uris
            ),
        )
        await asyncio.to_thread(self._limit.check_job, foreseen)

    async def prepare_files(
        self, files: Sequence[tuple[Path, str]], request: JobRequest, out: Path, *, has_gone: HasGone = never_goes
    ) -> PreparedFax:
        """Make a fax of files of any kind, each given with the name that its user knows it by."""
        if not files and not request.ticket.cover:
            raise Invalid("choose a file, or add a cover sheet")
        inputs = [InputFile(path=path, name=name) for path, name in files]
        async with unless_gone(has_gone):
            return await self._prepare(inputs, request.ticket, out, kinds=None, user_name=request.user.name)

    async def submit(self, request: JobRequest, fax: PreparedFax | None) -> Job:
        """Queue a job. Without a fax it waits for `add_document` and `close`."""
        ticket = request.ticket
        job = Job(
            name=new_spool_name(),
            user=request.user.name,
            transmission=request.transmission,
            created=times.now(),
            ticket=ticket,
            notes=request.notes,
            destinations=tuple(
                Destination(uri=uri, due=ticket.not_before, transmission=new_transmission_id()) for uri in request.uris
            ),
        )
        document = None
        if fax:
            job = job.with_document(fax.pages, fax.sha256, fax.notes).closed()
            document = fax.path

        def check(new: Job) -> None:
            tickets.check(request)
            self._limit.check_job(new)

        job = await asyncio.to_thread(self._jobs.add, job, document, check, partial(self._record_sending, request))
        log.info("outgoing job %d from %s: %s", job.id, request.user.name, count(len(request.uris), "destination"))
        self._dispatcher.wake()
        return job

    def _record_sending(self, request: JobRequest, job: Job) -> None:
        detail = f"to {', '.join(request.uris)}"
        self._store.audit.record(request.user, Action.SEND, job=job.id, detail=detail)
        if request.fax_id:
            self._store.audit.record(request.user, Action.FORWARD, fax=request.fax_id, job=job.id, detail=detail)

    async def forward(self, request: JobRequest, entry: InboxEntry, *, has_gone: HasGone = never_goes) -> Job:
        """`entry` is from `Inbox.get`, since the line that says that it was forwarded is written here."""
        request = replace(request, fax_id=entry.fax.id)
        document = entry.document()
        await asyncio.to_thread(integrity.verify, document, entry.fax.sha256, f"fax {entry.fax.id}")
        inputs = [InputFile(path=document, name="the fax")]
        with self._disk.temporary() as out:
            async with unless_gone(has_gone):
                # To get a cover, the fax is read again as a PDF.
                fax = await self._prepare(inputs, request.ticket, out, kinds=("pdf",), user_name=request.user.name)
            return await self.submit(request, fax)

    async def submit_upload(
        self,
        request: JobRequest,
        document: AsyncIterator[bytes],
        *,
        password: str | None = None,
        has_gone: HasGone = never_goes,
    ) -> Job:
        """Queue a job whose document is arriving. Until it is queued, `cancel_upload` can stop it."""

        async def receive(arrival: Arrival) -> Job:
            with self._disk.temporary() as uploaded:
                await self._disk.save(Upload(document), uploaded)
                arrival.reach(ArrivalState.DECODING)
                async with unless_gone(has_gone):
                    fax = await self._prepare_upload(uploaded, request.ticket, request.user.name, password)
                arrival.reach(ArrivalState.COMMITTING)
                return await self.submit(request, fax)

        await self._arrivals.conclude(request.user.name, request.transmission)
        return await self._arrivals.run(request.user.name, request.transmission, receive)

    async def add_document(
        self,
        job: Job,
        document: AsyncIterator[bytes],
        supplied: Supplied,
        *,
        password: str | None = None,
        has_gone: HasGone = never_goes,
    ) -> None:
        """An empty document adds nothing: some clients send one only to close the job."""
        if not job.is_incoming or job.state(time.time()) is not JobState.HELD:
            raise StatusError("the job is closed", Status.NOT_POSSIBLE)
        upload = Upload(document)
        with self._disk.temporary() as uploaded:
            await self._disk.save(upload, uploaded)
            if upload.size == 0:
                return
            async with unless_gone(has_gone):
                fax = await self._prepare_upload(uploaded, job.ticket, job.user, password)
            change = partial(self._with_document, fax=fax, supplied=supplied)
            if not await asyncio.to_thread(self._jobs.attach_document, job, fax.path, change):
                raise StatusError("a job has only one document", Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED)

    async def close(self, job: Job) -> None:
        await asyncio.to_thread(self._jobs.change, job.id, Job.closed)
        self._dispatcher.wake()

    def _with_document(self, job: Job, *, fax: PreparedFax, supplied: Supplied) -> Job:
        changed = job.with_document(fax.pages, fax.sha256, fax.notes, supplied)
        if changed != job:
            self._limit.check_job(changed)
        return changed

    async def _prepare_upload(
        self, uploaded: Path, ticket: Ticket, user_name: str, password: str | None
    ) -> PreparedFax:
        inputs = [InputFile(path=uploaded, name="the document")]
        kinds = formats.kinds_to_convert(pdfis_only=self._policy.strict)
        return await self._prepare(
            inputs, ticket, uploaded.with_suffix(".pdf"), kinds=kinds, user_name=user_name, password=password
        )

    async def _prepare(
        self,
        inputs: list[InputFile],
        ticket: Ticket,
        out: Path,
        *,
        kinds: tuple[str, ...] | None,
        user_name: str,
        password: str | None = None,
    ) -> PreparedFax:
        heading = Heading(
            sender=ticket.sender,
            sender_uri=self._policy.own_uri,
            recipient=ticket.recipient,
            subject=ticket.subject,
            message=ticket.message,
            cover=ticket.cover,
            date=ticket.not_before if ticket.not_before > time.time() else 0,
        )
        task = PrepareOutgoing(
            inputs=tuple(inputs),
            out=out,
            heading=heading,
            kinds=kinds,
            max_pages=self._policy.max_pages,
            print_options=ticket.print_options,
            password=password,
        )
        inspection = await self._workers.run(task, client=f"user:{user_name}")
        return PreparedFax(path=out, pages=inspection.pages, sha256=inspection.sha256, notes=inspection.notes)

    # Finding jobs. The other methods take a job that one of these has given, and so need not ask whose it is.

    def get(self, user: User, job_id: int) -> Job:
        job = self._jobs.get(job_id)
        if job is None or not access.may_manage_job(user, job):
            raise NoSuchJob
        return job

    async def open(self, user: User, job_id: int) -> Job:
        """Like `get`, for someone who is about to look at its pages."""
        job = self.get(user, job_id)
        await asyncio.to_thread(self._store.audit.record_view, user, job=job.id)
        return job

    async def document(self, user: User, job_id: int) -> Path:
        """The fax that a job sends, as PDF/is, for the user to download."""
        job = self.get(user, job_id)
        path = await self._verified(job)
        await asyncio.to_thread(self._store.audit.record, user, Action.DOWNLOAD, job=job.id, detail="pdf")
        return path

    async def page_picture(self, user: User, job_id: int, page: int, dpi: int) -> bytes:
        """One page as PNG."""
        job = self.get(user, job_id)
        if not 1 <= page <= job.pages:
            raise NoSuchPage(page)
        await asyncio.to_thread(self._store.audit.record_view, user, job=job.id)
        document = await self._verified(job)
        with self._disk.temporary() as out:
            drawing = DrawPage(path=document, out=out, page=page, dpi=dpi, color="rgb")
            await self._workers.run(drawing, client=f"user:{user.name}")
            return out.read_bytes()

    async def _verified(self, job: Job) -> Path:
        if not job.has_document:
            raise NoDocument
        path = self._store.spool.document(job.name)
        await run_detached(integrity.verify, path, job.sha256, f"outgoing job {job.id}")
        return path

    def find_each(self, user: User, job_ids: Sequence[int]) -> list[Job]:
        """Those of these jobs that the user may see."""
        return [job for job in map(self._jobs.get, dict.fromkeys(job_ids)) if job and access.may_manage_job(user, job)]

    def get_by_transmission(self, user: User, transmission: str) -> Job:
        job = self._jobs.find_transmission(user.name, transmission)
        if job is None:
            raise NoSuchJob
        return job

    async def find_transmission(self, user: User, transmission: str) -> Job | None:
        """The job that a transmission has made. If there is none, no earlier try can make one any more."""
        await self._arrivals.conclude(user.name, transmission)
        return self._jobs.find_transmission(user.name, transmission)

    def search(
        self,
        user: User,
        *,
        only_own: bool = False,
        is_open: bool | None = None,
        before: int | None = None,
        limit: int | None = None,
    ) -> list[Job]:
        """The jobs that the user may see, newest first."""
        owner = user.name if only_own else access.jobs_owner_to_list(user)
        return self._jobs.search(user=owner, is_open=is_open, before=before, limit=limit)

    def count_open(self, limit: int) -> int:
        return len(self._jobs.search(is_open=True, limit=limit))

    def share_sent(self, destination: Destination) -> float:
        return self._dispatcher.share_sent(destination)

    # Changing a job. Each says whether there was anything to do.

    async def cancel_upload(self, user: User, transmission: str | None) -> bool:
        return await self._arrivals.cancel(user.name, transmission)

    async def cancel(self, user: User, job: Job) -> bool:
        canceled = await asyncio.to_thread(self._change_on_record, user, Action.CANCEL, job, Job.canceled)
        self._dispatcher.hang_up(job)
        self._dispatcher.wake()
        return canceled

    async def abort(self, job: Job, reason: str) -> bool:
        aborted = await asyncio.to_thread(self._jobs.change, job.id, partial(Job.aborted, reason=reason))
        self._dispatcher.wake()
        return aborted

    async def bounced(self, envelope_id: str, reason: str) -> bool:
        """Fail the destination whose mail has come back. `envelope_id` is that mail's ENVID, or its Message-ID."""
        key = clean(envelope_id).strip("<> ").partition("@")[0]
        job = await asyncio.to_thread(self._jobs.find_envelope, key)
        if job is None:
            return False
        error = f"the mail bounced: {clean(reason, _MAX_REASON_BYTES) or 'no reason was given'}"
        if not await asyncio.to_thread(self._jobs.change, job.id, partial(Job.bounced, envelope_id=key, error=error)):
            return False
        self._dispatcher.note_bounce(job, error)
        return True

    async def restart(self, user: User, job: Job) -> bool:
        restarted = await asyncio.to_thread(self._change_on_record, user, Action.RETRY, job, _restarted)
        self._dispatcher.wake()
        return restarted

    def _change_on_record(self, user: User, action: Action, job: Job, change: Callable[[Job], Job]) -> bool:
        with self._store.atomically():
            is_changed = self._jobs.change(job.id, change)
            if is_changed:
                self._store.audit.record(user, action, job=job.id)
            return is_changed


def _restarted(job: Job) -> Job:
    """Pages that have been made are never changed, so a fax that goes before its date says so."""
    if job.can_restart and job.ticket.not_before > time.time():
        held_until = local_time(datetime.datetime.fromtimestamp(job.ticket.not_before, datetime.UTC))
        job = job.with_notes([f"it was held until {held_until} and goes sooner, so its pages may bear that later date"])
    return job.restarted()
