"""Takes faxes from their senders, and answers those senders' questions about them."""

import asyncio
import hashlib
import logging
import shutil
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ippfax.common import vcard
from ippfax.common.files import create
from ippfax.common.text import clean
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model import times
from ippfax.model.fax import Call, Fax, FaxState
from ippfax.model.identifiers import new_spool_name
from ippfax.model.print_options import PrintOptions
from ippfax.model.settings import Access
from ippfax.pdfis.errors import Error
from ippfax.services import access, formats
from ippfax.services.access import Caller
from ippfax.services.arrivals import Arrival, Arrivals, ArrivalState
from ippfax.services.disk import Disk, Upload
from ippfax.services.errors import NoSuchJob
from ippfax.services.filing import Filing
from ippfax.services.presence import HasGone, never_goes, unless_gone
from ippfax.services.streaming import Streamer
from ippfax.storage.faxes import FaxRepository
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import AcceptUpload, Inspection

log = logging.getLogger("ippfax")

_MAX_VCARD_BYTES = 1023  # It goes back to its sender as one IPP value.
_PIECE_BYTES = 2**20


@dataclass(frozen=True, kw_only=True)
class Submission:
    """What a sender says about the fax that it is sending."""

    caller: Caller
    mailbox: str
    subject: str
    sender_vcard: str | None
    recipient_vcard: str | None
    claims_pdfis: bool  # Then nothing else will do.
    print_options: PrintOptions = field(default_factory=PrintOptions)
    password: str | None = field(default=None, repr=False)  # For an encrypted PDF. It is never stored.
    notes: tuple[str, ...] = ()  # Warnings to keep with the fax.
    fax_id: int = 0  # If one was reserved for it.
    peer: str = ""  # Whose share of the workers it uses.
    has_gone: HasGone = never_goes
    # These three are for a fax that does not come by IPP.
    source: str = ""
    sender: str = ""
    call: Call = field(default_factory=Call)

    @property
    def owner(self) -> str:
        """No caller of the IPP endpoint can have a source's, and so none can ask about its faxes."""
        return f"source:{self.source}" if self.source else self.caller.owner


@dataclass(frozen=True, kw_only=True)
class SavedUpload:
    path: Path
    size: int
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Examined:
    """An upload that is known to make a fax, and is not in the spool yet."""

    inspection: Inspection
    upload: SavedUpload
    document: Path
    original: Path | None


@dataclass(frozen=True, kw_only=True)
class IntakePolicy:
    strict: bool
    max_pages: int
    access: Access


class Intake:
    """With a `streamer`, faxes are printed as they arrive, and no document is kept."""

    def __init__(
        self,
        policy: IntakePolicy,
        *,
        faxes: FaxRepository,
        disk: Disk,
        workers: WorkerPool,
        filing: Filing,
        arrivals: Arrivals,
        streamer: Streamer | None,
    ) -> None:
        self._policy = policy
        self._faxes = faxes
        self._disk = disk
        self._workers = workers
        self._filing = filing
        self._streamer = streamer
        self._arrivals = arrivals

    @property
    def uploads_under_way(self) -> int:
        return len(self._arrivals)

    def admits(self, caller: Caller) -> bool:
        return bool(caller.identity) or not self._policy.access.require_identity

    def check_ready(self) -> None:
        """Raises the error that a fax would get now, whatever it held."""
        if not self._streamer:
            self._disk.check_space()

    async def receive(self, submission: Submission, document: AsyncIterator[bytes]) -> Fax:
        """Returns once the fax is safe on the disk or, when streaming, at the printer. It may be damaged."""
        self.check_ready()
        if self._streamer:
            receive = partial(self._stream, self._streamer, submission, Upload(document))
        else:
            receive = partial(self._spool, submission, document)
        caller = submission.caller
        return await self._arrivals.run(caller.owner, caller.transmission, receive)

    async def find_transmission(self, caller: Caller) -> Fax | None:
        """The fax that the caller's transmission has made. If there is none, no earlier try can make one any more."""
        await self._arrivals.conclude(caller.owner, caller.transmission)
        return self._faxes.find_transmission(caller.transmission, caller.owner)

    async def find(self, caller: Caller, job_id: int | None) -> Fax:
        """The fax with this id or, without one, that of the caller's transmission."""
        fax = await self.find_transmission(caller)
        if job_id is not None:
            fax = self._faxes.get(job_id)
        if fax is None or not access.may_follow(caller, fax):
            raise NoSuchJob
        return fax

    async def sent_by(self, caller: Caller, limit: int) -> list[Fax]:
        """Newest first. A caller who names a transmission gets only that."""
        if caller.transmission:
            found = [await self.find_transmission(caller)]
        else:
            found = [*map(self._faxes.get, caller.sent_on_connection), *self._faxes.owned_by(caller.owner, limit)]
        by_id = {fax.id: fax for fax in found if fax and access.may_follow(caller, fax)}
        return [by_id[fax_id] for fax_id in sorted(by_id, reverse=True)[:limit]]

    async def cancel_upload(self, caller: Caller) -> bool:
        """Says whether there was one to cancel. A fax that has been filed cannot be taken back."""
        return await self._arrivals.cancel(caller.owner, caller.transmission)

    def find_each(self, caller: Caller, job_ids: Iterable[int]) -> list[Fax]:
        """Those of these faxes that the caller may follow."""
        return [fax for fax in map(self._faxes.get, set(job_ids)) if fax and access.may_follow(caller, fax)]

    def has_fax(self, fax_id: int) -> bool:
        return self._faxes.get(fax_id) is not None

    async def reserve_id(self) -> int:
        return await asyncio.to_thread(self._faxes.reserve_id)

    async def save(self, document: AsyncIterator[bytes], files: ExitStack) -> SavedUpload:
        """The file goes when `files` closes, unless it has been filed."""
        upload = Upload(document)
        path = files.enter_context(self._disk.temporary())
        await self._disk.save(upload, path)
        return SavedUpload(path=path, size=upload.size, sha256=upload.sha256)

    async def file(
        self, submission: Submission, uploads: Sequence[SavedUpload], *, on_commit: Callable[[], None]
    ) -> Fax:
        """Make one fax of a job's documents. `on_commit` is called when it can no longer be canceled."""
        if not any(upload.size for upload in uploads):
            raise StatusError("the request has no document", Status.BAD_REQUEST)
        with ExitStack() as files:
            examined = await self.examine(submission, uploads, files)
            on_commit()
            return await self.commit(submission, examined)

    def filed_before(self, submission: Submission) -> Fax | None:
        """The fax that an earlier try has made, or its tombstone."""
        return self._faxes.find_transmission(submission.caller.transmission, submission.owner)

    async def examine(self, submission: Submission, uploads: Sequence[SavedUpload], files: ExitStack) -> Examined:
        """Have a worker prove that the documents make a fax. What it writes goes when `files` closes."""
        converted = files.enter_context(self._disk.temporary())
        inspection = await self._inspect(submission, uploads, converted)
        upload = uploads[0]
        if len(uploads) > 1:
            upload = await asyncio.to_thread(_join, uploads, files.enter_context(self._disk.temporary()))
        document, original = upload.path, None
        if inspection.converted:
            document = converted
            if not inspection.is_excerpt:  # The pages that its sender has left out are not ours to keep.
                original = upload.path
        return Examined(inspection=inspection, upload=upload, document=document, original=original)

    async def duplicate(self, examined: Examined, files: ExitStack) -> Examined:
        """For one more fax of the same document, since `commit` moves the files that it is given."""

        async def copy(path: Path) -> Path:
            target = files.enter_context(self._disk.temporary())
            await asyncio.to_thread(shutil.copy, path, target)
            return target

        self._disk.check_space()
        original = examined.original and await copy(examined.original)
        return replace(examined, document=await copy(examined.document), original=original)

    async def commit(self, submission: Submission, examined: Examined) -> Fax:
        inspection = examined.inspection
        state = FaxState.DAMAGED if inspection.damage else FaxState.RECEIVED
        fax = replace(
            _new_fax(submission, examined.upload, name=new_spool_name(), state=state, pages=inspection.pages),
            subject=submission.subject or clean(inspection.title),
            size=examined.document.stat().st_size,
            sha256=inspection.sha256,
            color=inspection.color,
            damage=inspection.damage,
            signature=inspection.signature,
            peak_cache_bytes=inspection.peak_cache_bytes,
            notes=(*submission.notes, *inspection.notes),
        )
        return await self._filing.file(
            fax, text=inspection.text, document=examined.document, original=examined.original
        )

    async def _inspect(self, submission: Submission, uploads: Sequence[SavedUpload], out: Path) -> Inspection:
        policy = self._policy
        # Converting a document would lose its signature.
        pdfis_only = submission.claims_pdfis or policy.strict or policy.access.require_signature
        request = AcceptUpload(
            path=uploads[0].path,
            further=tuple(upload.path for upload in uploads[1:]),
            out=out,
            kinds=formats.kinds_to_convert(pdfis_only=pdfis_only),
            max_pages=policy.max_pages,
            trusted_signers=policy.access.trusted_signers,
            print_options=submission.print_options,
            password=submission.password,
        )
        async with unless_gone(submission.has_gone):
            inspection = await self._workers.run(request, client=f"peer:{submission.peer}")
        is_trusted = inspection.signature is not None and inspection.signature.trusted
        if policy.access.require_signature and not is_trusted:
            raise StatusError("this receiver takes only faxes that a trusted key has signed", Status.NOT_AUTHORIZED)
        return inspection

    async def _spool(self, submission: Submission, document: AsyncIterator[bytes], arrival: Arrival) -> Fax:
        with ExitStack() as files:
            upload = await self.save(document, files)
            arrival.reach(ArrivalState.DECODING)
            return await self.file(submission, [upload], on_commit=partial(arrival.reach, ArrivalState.COMMITTING))

    async def _stream(self, streamer: Streamer, submission: Submission, upload: Upload, arrival: Arrival) -> Fax:
        is_printing = False

        async def document() -> AsyncIterator[bytes]:
            nonlocal is_printing
            async for piece in upload:
                yield piece
                is_printing = True  # The streamer asks for more only once the fax has had its turn.
            arrival.reach(ArrivalState.COMMITTING)

        name = new_spool_name()
        claims = _new_fax(submission, upload, name=name, state=FaxState.STREAMED, pages=0)
        await asyncio.to_thread(self._refuse_if_blocked, claims)
        # A fax that has reached the printer ends with its upload instead, so that its last page is finished and marked.
        async with unless_gone(lambda: not is_printing and submission.has_gone()):
            # A print dialog gives no transmission's id, but it does repeat a job under the same name.
            caller = submission.caller
            same_at_each_try = f"{caller.owner} {caller.transmission or submission.subject}"
            printed = await streamer.print(document(), name, same_at_each_try=same_at_each_try)
        streamed = printed.streamed
        fax = _new_fax(submission, upload, name=name, state=FaxState.STREAMED, pages=streamed.pages)
        fax = replace(fax, damage=streamed.damage, peak_cache_bytes=streamed.peak_cache_bytes, doubt=printed.doubt)
        return await self._filing.file(fax)

    def _refuse_if_blocked(self, fax: Fax) -> None:
        """With `--stream` there is no trash to keep it in, so its sender must learn that it has not arrived."""
        blocking = self._filing.blocking
        if block := blocking.stopping(fax):
            blocking.record_catch(block, None)
            log.info("a fax from %s was refused, by block %d", fax.identity or fax.address, block.id)
            raise StatusError("this receiver takes no faxes from this sender", Status.FORBIDDEN)


def is_documents_fault(error: Error) -> bool:
    """Whether the same document would fail in the same way at any other time."""
    return isinstance(error, StatusError) and error.ipp_status not in (Status.TEMPORARY_ERROR, Status.BUSY)


def check_whole(fax: Fax) -> None:
    """A damaged fax is kept for what can be read of it, but its sender is never told of success."""
    if not fax.is_damaged:
        return
    page, fault = next(iter(fax.damage.items()), ("?", ""))  # A tombstone no longer says which page.
    raise StatusError(f"page {page} is damaged, so the fax did not arrive whole: {fault}", Status.FORMAT_ERROR)


def _join(uploads: Sequence[SavedUpload], path: Path) -> SavedUpload:
    """A job's original is its documents one after another, as CUPS would have sent them."""
    digest = hashlib.sha256()
    with create(path, private=True) as joined:
        for upload in uploads:
            with upload.path.open("rb") as part:
                while piece := part.read(_PIECE_BYTES):
                    digest.update(piece)
                    joined.write(piece)
    return SavedUpload(path=path, size=sum(upload.size for upload in uploads), sha256=digest.hexdigest())


def _new_fax(submission: Submission, upload: Upload | SavedUpload, *, name: str, state: FaxState, pages: int) -> Fax:
    """A fax as far as its sender's word and its upload tell."""
    caller = submission.caller
    name_on_card = clean(vcard.name_from(submission.sender_vcard))
    return Fax(
        id=submission.fax_id,
        name=name,
        state=state,
        mailbox=submission.mailbox,
        received=times.now(),
        owner=submission.owner,
        source=submission.source,
        call=submission.call,
        transmission=caller.transmission,
        identity=caller.identity,
        address=caller.address,
        user_name=caller.user_name,
        sender=submission.sender or name_on_card or clean(caller.sender_uri) or caller.user_name or caller.address,
        sender_uri=caller.sender_uri,
        sender_vcard=_safe_vcard(submission.sender_vcard),
        recipient=clean(vcard.name_from(submission.recipient_vcard)),
        recipient_vcard=_safe_vcard(submission.recipient_vcard),
        subject=submission.subject,
        print_options=submission.print_options,
        pages=pages,
        size=upload.size,
        sha256=upload.sha256,
        received_sha256=upload.sha256,
    )


def _safe_vcard(card: str | None) -> str | None:
    if not card:
        return None
    lines = "".join(f"{clean(line)}\r\n" for line in card.splitlines())
    return lines.encode()[:_MAX_VCARD_BYTES].decode(errors="ignore")
