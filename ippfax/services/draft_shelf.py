"""Where drafts wait. They live in memory and their files in the scratch folder, so a restart leaves none."""

import asyncio
import secrets
import shutil
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ippfax.common.files import PRIVATE_FOLDER_MODE
from ippfax.model.job import JobRequest
from ippfax.model.user import User
from ippfax.pdfis.errors import OverLimit
from ippfax.services.errors import NotFound
from ippfax.services.sending import PreparedFax

LIFETIME = 1800  # From its last change. A preview's pages have a time on them, which must not grow very old.
MAX_DRAFTS_PER_USER = 8
MAX_DRAFTS = 200
# As multiples of the largest document. A draft has its files, the fax, and perhaps what a telephone line carries.
DOCUMENTS_PER_USER = 3
DOCUMENTS_IN_ALL = 8
_SWEEP_SECONDS = 30


class NoSuchDraft(NotFound):
    """It is gone, or it is somebody else's. The two must look the same."""

    def __init__(self) -> None:
        super().__init__("this preview and its files are no longer kept, or it has been changed since")


@dataclass(frozen=True, kw_only=True)
class DraftFile:
    path: Path
    name: str  # What its user calls it.
    id: str = field(default_factory=lambda: secrets.token_hex(8))


@dataclass(frozen=True, kw_only=True)
class View:
    """The pages as some of the destinations get them."""

    uris: tuple[str, ...]
    path: Path
    sheets: int
    is_line: bool = False  # Then it is a fax TIFF, and otherwise the fax itself.
    is_exact: bool = True  # False if the gateway makes the line's pixels itself.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Preview:
    """A finished fax that waits for its user's word."""

    id: str
    request: JobRequest
    fax: PreparedFax
    views: tuple[View, ...]


@dataclass(frozen=True, kw_only=True)
class Draft:
    """The files that a user has uploaded, the form that came with them, and any preview that was made of those."""

    id: str
    owner: User
    form: Mapping[str, str]
    files: tuple[DraftFile, ...]
    preview: Preview | None = None
    expires: float = field(default_factory=lambda: time.time() + LIFETIME)

    def paths(self) -> set[Path]:
        paths = {file.path for file in self.files}
        if self.preview:
            paths |= {self.preview.fax.path, *(view.path for view in self.preview.views)}
        return paths

    def belongs_to(self, user: User) -> bool:
        """The password tells a new user from a removed one of the same name."""
        return (self.owner.name, self.owner.password_hash) == (user.name, user.password_hash)


class DraftShelf:
    """Only the event loop's thread uses it. A reload sets `document_bytes`."""

    def __init__(self, scratch: Path, document_bytes: int) -> None:
        self.document_bytes = document_bytes
        self._scratch = scratch
        self._drafts: dict[str, Draft] = {}  # The one that was changed longest ago comes first.
        self._sizes: dict[str, int] = {}

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            self.expire(time.time())

    def expire(self, now: float) -> None:
        for draft in [draft for draft in self._drafts.values() if draft.expires <= now]:
            self.discard(draft.id)

    def of(self, user: User) -> list[Draft]:
        self.expire(time.time())
        return [draft for draft in self._drafts.values() if draft.belongs_to(user)]

    def place_for(self, draft_id: str, path: Path) -> Path:
        """Where a file will be once `put` has been given it."""
        return self._folder(draft_id) / path.name

    def put(self, draft: Draft, sources: set[Path]) -> None:
        """Keep a draft in place of any with its id. Those of `sources` that are elsewhere are moved in."""
        size = sum(path.stat().st_size for path in sources)
        self._make_room(draft, size)
        folder = self._folder(draft.id)
        self._drafts.pop(draft.id, None)
        self._drafts[draft.id] = draft
        self._sizes[draft.id] = size
        try:
            folder.mkdir(PRIVATE_FOLDER_MODE, exist_ok=True)
            for path in sources:
                path.replace(self.place_for(draft.id, path))
            for path in set(folder.iterdir()) - draft.paths():
                path.unlink()
        except OSError:
            self.discard(draft.id)
            raise

    def discard(self, draft_id: str) -> None:
        if self._drafts.pop(draft_id, None):
            del self._sizes[draft_id]
            shutil.rmtree(self._folder(draft_id), ignore_errors=True)

    def _make_room(self, draft: Draft, size: int) -> None:
        """A user's new draft pushes out that user's oldest, and never another user's."""
        own = [each.id for each in self.of(draft.owner) if each.id != draft.id]
        others = [each.id for each in self._drafts.values() if not each.belongs_to(draft.owner)]
        max_count = min(MAX_DRAFTS_PER_USER, MAX_DRAFTS - len(others))
        max_bytes = min(
            DOCUMENTS_PER_USER * self.document_bytes, DOCUMENTS_IN_ALL * self.document_bytes - self._size_of(others)
        )
        if max_count < 1 or size > max_bytes:
            raise OverLimit("there is no room to keep a preview of this: send it without one, or try again later")
        while len(own) >= max_count or self._size_of(own) + size > max_bytes:
            self.discard(own.pop(0))

    def _size_of(self, draft_ids: list[str]) -> int:
        return sum(self._sizes[draft_id] for draft_id in draft_ids)

    def _folder(self, draft_id: str) -> Path:
        return self._scratch / f"draft-{draft_id}"
