"""Reads a form that has files."""

from pathlib import Path

from ippfax.common import files
from ippfax.daemon.http.uploads import Body, file_name
from ippfax.daemon.web.request import WebRequest


async def read_form_with_files(request: WebRequest, base: Path) -> list[tuple[Path, str]]:
    """Fill in the request's form, and save its files under names made from `base`. Gives each with its own name."""
    limits = request.site.config.limits
    if request.http.content_type != "multipart/form-data":
        request.check_token()  # The form is empty, so this refuses it.
    body = Body(request.http, limits.idle_seconds)
    saved: list[tuple[Path, str]] = []
    room = limits.document_bytes
    async for part in body.parts():
        if part.filename:
            request.check_token()  # Our form has the token before its files, so none is saved without it.
            path = base.with_suffix(f".{len(saved)}")
            with files.create(path, private=True) as file:
                async for piece in body.content_of(part, room, "the files are too large"):
                    room -= file.write(piece)
            saved.append((path, file_name(part.filename)))
        else:
            request.form[part.name or ""] = (await body.field(part)).decode(errors="replace")
    request.check_token()
    return saved
