"""Reads a form that has files, within the limits on size and time."""

import asyncio
import re
from collections.abc import AsyncIterator
from pathlib import Path

from aiohttp import BodyPartReader
from aiohttp.http_exceptions import HttpProcessingError

from ippfax.common import files
from ippfax.common.text import clean
from ippfax.daemon.web.request import WebRequest
from ippfax.pdfis.errors import Invalid, OverLimit

_MAX_PARTS = 120
_MAX_FIELD_BYTES = 16_384
_PIECE_BYTES = 65_536


async def read_form_with_files(request: WebRequest, base: Path) -> list[tuple[Path, str]]:
    """Fill in the request's form, and save its files under names made from `base`. Gives each with its own name."""
    try:
        return await _read_parts(request, base)
    except (ValueError, AssertionError, RuntimeError, HttpProcessingError):  # aiohttp's ways to say "malformed".
        raise Invalid("the upload could not be read") from None


async def _read_parts(request: WebRequest, base: Path) -> list[tuple[Path, str]]:
    limits = request.site.config.limits
    if request.http.content_type != "multipart/form-data":
        request.check_token()  # The form is empty, so this refuses it.
    reader = await request.http.multipart()
    saved: list[tuple[Path, str]] = []
    room = limits.document_bytes
    for _ in range(_MAX_PARTS):
        part = await asyncio.wait_for(reader.next(), limits.idle_seconds)
        if not isinstance(part, BodyPartReader):
            request.check_token()
            return saved
        if part.filename:
            request.check_token()  # Our form has the token before its files, so none is saved without it.
            path = base.with_suffix(f".{len(saved)}")
            with files.create(path, private=True) as file:
                async for piece in _pieces(request, part, room, "the files are too large"):
                    room -= file.write(piece)
            name = re.split(r"[/\\]", part.filename)[-1]  # Some browsers send the whole path.
            saved.append((path, clean(name)))
        else:
            pieces = _pieces(request, part, _MAX_FIELD_BYTES, f"the {part.name} is too long")
            request.form[part.name or ""] = b"".join([piece async for piece in pieces]).decode(errors="replace")
    raise OverLimit("there are too many files")


async def _pieces(request: WebRequest, part: BodyPartReader, max_bytes: int, too_large: str) -> AsyncIterator[bytes]:
    size = 0
    while piece := await asyncio.wait_for(part.read_chunk(_PIECE_BYTES), request.site.config.limits.idle_seconds):
        size += len(piece)
        if size > max_bytes:
            raise OverLimit(too_large)
        yield piece
