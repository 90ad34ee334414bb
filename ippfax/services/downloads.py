"""A received fax as a file for a person or a program to take away."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from ippfax.common import files
from ippfax.export import text_layer
from ippfax.export.rendition import ORIGINAL, SEARCHABLE, TEXT, Rendition
from ippfax.model.audit import Action
from ippfax.model.entry import InboxEntry
from ippfax.model.user import User
from ippfax.pdfis.errors import Usage
from ippfax.services.originals import verified_original
from ippfax.services.running import Services

AS_SENT = "original"  # The file that the sender sent, before it was converted.
# Only the searchable PDF has the pages turned. The others have them as they came.
CONTENT_TYPES = {
    ORIGINAL: "application/pdf",
    SEARCHABLE: "application/pdf",
    TEXT: "text/plain; charset=utf-8",
    "flatpdf": "application/pdf",
    "tiff": "image/tiff",
    AS_SENT: "application/octet-stream",
}


@dataclass(frozen=True, kw_only=True)
class Download:
    path: Path
    content_type: str
    name: str  # To save it under.
    notes: tuple[str, ...] = ()  # Which pages it lacks the text of.


@asynccontextmanager
async def prepared(services: Services, user: User, fax_id: int, format: str) -> AsyncIterator[Download]:
    """A fax in one of `CONTENT_TYPES`, as a file that lasts as long as the block. The audit trail has it by then."""
    entry = await asyncio.to_thread(services.inbox.get, user, fax_id)
    entry.document()
    if format not in CONTENT_TYPES:
        raise Usage(f"that is not a format that can be downloaded: use {', '.join(CONTENT_TYPES)}")
    async with _made(services, entry, format, client=f"user:{user.name}") as download:
        await asyncio.to_thread(services.inbox.take, user, fax_id, Action.DOWNLOAD, format)
        yield download


@asynccontextmanager
async def _made(services: Services, entry: InboxEntry, format: str, *, client: str) -> AsyncIterator[Download]:
    documents = services.documents
    content_type = CONTENT_TYPES[format]
    stem = f"fax-{entry.fax.id}"
    if format == AS_SENT:
        original = await asyncio.to_thread(verified_original, entry)
        yield Download(path=original.path, content_type=content_type, name=original.name)
    elif format == TEXT:
        text = await asyncio.to_thread(services.pages.of, entry)
        with documents.temporary() as path:
            await asyncio.to_thread(lambda: _write(path, text.plain))
            yield Download(path=path, content_type=content_type, name=f"{stem}.txt", notes=text.gaps)
    elif format == SEARCHABLE:
        with documents.temporary() as layer:
            notes = (await asyncio.to_thread(services.pages.of, entry)).gaps
            await asyncio.to_thread(text_layer.write, services.pages.layers(entry), layer)
            async with documents.searchable(entry.fax, layer, client=client) as path:
                yield Download(path=path, content_type=content_type, name=f"{stem}-searchable.pdf", notes=notes)
    else:
        rendition = Rendition(format=format)
        async with documents.rendered(entry.fax, rendition, client=client) as (path,):
            yield Download(path=path, content_type=content_type, name=stem + rendition.suffix)


def _write(path: Path, text: str) -> None:
    with files.create(path, private=True) as file:
        file.write(text.encode(errors="replace"))
