"""Faxes that a user is still putting together: files that need no second upload, and a preview of the very pages."""

import asyncio
import filecmp
import os
import secrets
import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from ippfax.export.rendition import Rendition
from ippfax.gateways.switchboard import Switchboard
from ippfax.model.audit import Action
from ippfax.model.job import Job, JobRequest
from ippfax.model.user import User
from ippfax.pdfis.errors import Error, OverLimit
from ippfax.services.disk import Disk
from ippfax.services.draft_shelf import Draft, DraftFile, DraftShelf, NoSuchDraft, Preview, View
from ippfax.services.errors import NoSuchPage
from ippfax.services.inbox import Inbox, verified_document
from ippfax.services.presence import HasGone, never_goes, unless_gone
from ippfax.services.sending import PreparedFax, Sending
from ippfax.workers.pool import WorkerPool
from ippfax.workers.requests import DrawPage, DrawSheet, Export

_MAX_FILES = 100
_ON_THE_LINE = Rendition(format="faxtiff")


@dataclass(frozen=True, kw_only=True)
class Attachments:
    """The files of a fax, in their order: those of a draft that are to stay, and then new ones."""

    draft_id: str = ""
    kept: Collection[str] = ()  # By their ids.
    uploads: Sequence[tuple[Path, str]] = ()  # Each with its name.


class Drafts:
    """A request's `fax_id` names a received fax, which follows the files."""

    def __init__(
        self,
        shelf: DraftShelf,
        sending: Sending,
        *,
        inbox: Inbox,
        disk: Disk,
        workers: WorkerPool,
        switchboard: Switchboard,
    ) -> None:
        self._shelf = shelf
        self._sending = sending
        self._inbox = inbox
        self._disk = disk
        self._workers = workers
        self._switchboard = switchboard

    def find(self, user: User, draft_id: str) -> Draft | None:
        return next((draft for draft in self._shelf.of(user) if draft.id == draft_id), None)

    async def hold(self, user: User, attachments: Attachments, form: Mapping[str, str]) -> Draft:
        """Keep the files while their user mends the form."""
        return self._put(user, attachments, await self._files(user, attachments), form, None)

    async def send(self, request: JobRequest, attachments: Attachments, *, has_gone: HasGone = never_goes) -> Job:
        """Without a preview."""
        user = request.user
        try:
            with self._disk.temporary() as out:
                fax = await self._prepare(request, await self._files(user, attachments), out, has_gone)
                job = await self._sending.submit(request, fax)
        except (Error, OSError):  # The first click of two may have taken the draft's files with it.
            first = await self._sending.find_transmission(user, request.transmission or "")
            if first is None:
                raise
            job = first
        self.discard(user, attachments.draft_id)
        return job

    async def make_preview(
        self, request: JobRequest, attachments: Attachments, form: Mapping[str, str], *, has_gone: HasGone = never_goes
    ) -> Preview:
        """It replaces the draft's last one, which can then no longer be sent."""
        files = await self._files(request.user, attachments)
        with ExitStack() as scratch:
            fax = await self._prepare(request, files, scratch.enter_context(self._disk.temporary()), has_gone)
            async with unless_gone(has_gone):
                views = await self._views(request, fax, scratch)
            preview_id = uuid.uuid4().hex
            request = replace(request, transmission=_transmission(preview_id))
            await self._sending.check_allowance(request, max(view.sheets for view in views))
            preview = Preview(id=preview_id, request=request, fax=fax, views=views)
            draft = self._put(request.user, attachments, files, form, preview)
        assert draft.preview
        return draft.preview

    async def open(self, user: User, preview_id: str, action: Action = Action.VIEW) -> tuple[Draft, Preview]:
        """A received fax in it is on record as seen, and only for as long as the user may still see that."""
        draft, preview = self.with_preview(user, preview_id)
        if preview.request.fax_id:
            await asyncio.to_thread(self._inbox.take, user, preview.request.fax_id, action, "in a preview")
        return draft, preview

    def with_preview(self, user: User, preview_id: str) -> tuple[Draft, Preview]:
        for draft in self._shelf.of(user):
            if draft.preview and draft.preview.id == preview_id:
                return draft, draft.preview
        raise NoSuchDraft

    async def picture(self, user: User, view: View, sheet: int, dpi: int) -> bytes:
        """One sheet of a view that `open` has given, as PNG."""
        if not 1 <= sheet <= view.sheets:
            raise NoSuchPage(sheet)
        with self._disk.temporary() as out:
            drawing: DrawPage | DrawSheet = DrawPage(path=view.path, out=out, page=sheet, dpi=dpi, color="rgb")
            if view.is_line:
                drawing = DrawSheet(path=view.path, out=out, sheet=sheet, dpi=dpi)
            await self._workers.run(drawing, client=f"user:{user.name}")
            return out.read_bytes()

    async def send_preview(self, user: User, preview_id: str) -> Job:
        """Queue the file that was previewed, by today's rules. However often this is asked, it makes one job."""
        first = await self._sending.find_transmission(user, _transmission(preview_id))
        if first:
            return first
        draft, preview = self.with_preview(user, preview_id)
        uris = self._sending.check_destinations(preview.request.uris)
        request = replace(preview.request, user=user, uris=uris, asked_at=time.time())
        # The queue takes the file that it is given even if it refuses the job, and the draft must outlast that.
        with self._disk.temporary() as copy:
            try:
                os.link(preview.fax.path, copy)
            except OSError:  # The file system has no links.
                await asyncio.to_thread(shutil.copy, preview.fax.path, copy)
            if request.fax_id:
                await asyncio.to_thread(self._inbox.get, user, request.fax_id)
            job = await self._sending.submit(request, replace(preview.fax, path=copy))
        self._shelf.discard(draft.id)
        return job

    def discard(self, user: User, draft_id: str) -> None:
        if self.find(user, draft_id):
            self._shelf.discard(draft_id)

    async def _files(self, user: User, attachments: Attachments) -> list[DraftFile]:
        draft = self.find(user, attachments.draft_id)
        kept = [file for file in (draft.files if draft else ()) if file.id in attachments.kept]
        if len(kept) < len(attachments.kept):
            raise NoSuchDraft
        new = [DraftFile(path=path, name=name) for path, name in attachments.uploads]
        if not kept:
            return new
        files = kept + await asyncio.to_thread(_without_repeats, new, kept)
        if len(files) > _MAX_FILES:
            raise OverLimit("there are too many files")
        if sum(file.path.stat().st_size for file in files) > self._shelf.document_bytes:
            raise OverLimit("the files are too large")
        return files

    async def _prepare(self, request: JobRequest, files: list[DraftFile], out: Path, has_gone: HasGone) -> PreparedFax:
        inputs = [(file.path, file.name) for file in files]
        if request.fax_id:
            entry = await asyncio.to_thread(self._inbox.get, request.user, request.fax_id)
            inputs.append((await asyncio.to_thread(verified_document, entry), f"fax {entry.fax.id}"))
        return await self._sending.prepare_files(inputs, request, out, has_gone=has_gone)

    async def _views(self, request: JobRequest, fax: PreparedFax, scratch: ExitStack) -> tuple[View, ...]:
        by_ipp = []
        by_rendition: dict[Rendition | None, list[str]] = defaultdict(list)
        for uri in request.uris:
            if route := self._switchboard.route(uri):
                rendition = route.trunk.gateway.rendition
                by_rendition[rendition if rendition and rendition.fax_line else None].append(uri)
            else:
                by_ipp.append(uri)
        views = []
        for given, uris in by_rendition.items():
            rendition = given or _ON_THE_LINE
            out = scratch.enter_context(self._disk.temporary()).with_suffix(rendition.suffix)
            export = Export(path=fax.path, out=out, rendition=replace(rendition, color=rendition.color_for("mono")))
            line = await self._workers.run(export, client=f"user:{request.user.name}")
            views.append(
                View(
                    uris=tuple(uris), path=out, sheets=line.sheets, is_line=True, is_exact=bool(given), notes=line.notes
                )
            )
        if by_ipp:  # It comes last, since a line is what may lose something.
            views.append(View(uris=tuple(by_ipp), path=fax.path, sheets=fax.pages))
        return tuple(views)

    def _put(
        self,
        user: User,
        attachments: Attachments,
        files: list[DraftFile],
        form: Mapping[str, str],
        preview: Preview | None,
    ) -> Draft:
        old = self.find(user, attachments.draft_id)
        if not set(attachments.kept) <= {file.id for file in (old.files if old else ())}:
            raise NoSuchDraft  # Another request has changed it meanwhile.
        draft_id = old.id if old else secrets.token_hex(16)
        sources: set[Path] = set()

        def shelved(path: Path) -> Path:
            sources.add(path)
            return self._shelf.place_for(draft_id, path)

        if preview:
            fax = replace(preview.fax, path=shelved(preview.fax.path))
            views = tuple(replace(view, path=shelved(view.path)) for view in preview.views)
            preview = replace(preview, fax=fax, views=views)
        kept = tuple(replace(file, path=shelved(file.path)) for file in files)
        draft = Draft(id=draft_id, owner=user, form=dict(form), files=kept, preview=preview)
        self._shelf.put(draft, sources)
        return draft


def _transmission(preview_id: str) -> str:
    try:
        return uuid.UUID(preview_id).urn
    except ValueError:
        raise NoSuchDraft from None


def _without_repeats(new: list[DraftFile], kept: list[DraftFile]) -> list[DraftFile]:
    """People choose their files again after an error, as other forms make them do."""
    return [
        file
        for file in new
        if not any(file.name == other.name and filecmp.cmp(file.path, other.path, shallow=False) for other in kept)
    ]
