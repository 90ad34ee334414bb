"""The shared address book."""

import asyncio
import re

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import sentence
from ippfax.daemon.web.uploads import read_form_with_files
from ippfax.pdfis.errors import Error, Invalid
from ippfax.services.address_book import AddressBook

_ENTRIES_PER_PAGE = 50
_MAX_SUGGESTIONS = 20
_CONTENT_TYPES = {"csv": "text/csv; charset=utf-8", "vcf": "text/vcard; charset=utf-8"}
# The reader's refusals name the flags of the command line.
_LABELS = {"--fax-column": "“Fax column”", "--name-column": "“Name column”", "--encoding": "“Encoding”"}


async def show(request: WebRequest) -> web.StreamResponse:
    return await _list_page(request, 200)


async def suggest(request: WebRequest) -> web.StreamResponse:
    entries = await asyncio.to_thread(_book(request).search, request.user, _words(request))
    return web.json_response([entry.as_json() for entry in entries[:_MAX_SUGGESTIONS]])


async def add(request: WebRequest) -> web.StreamResponse:
    book, form = _book(request), request.form
    try:
        entry = await asyncio.to_thread(book.add, request.user, form.get("name", ""), form.get("address", ""))
    except Error as error:
        return await _list_page(request, 400, error=sentence(error))
    return request.redirect("/inbox/addresses", f"{entry.name} was added, with {entry.address}.")


async def edit(request: WebRequest) -> web.StreamResponse:
    entry = await asyncio.to_thread(_book(request).get, request.user, request.id)
    return request.page("address", entry=entry, form=entry.as_json())


async def change(request: WebRequest) -> web.StreamResponse:
    book, form = _book(request), request.form
    entry = await asyncio.to_thread(book.get, request.user, request.id)
    try:
        entry = await asyncio.to_thread(
            book.change, request.user, entry.id, name=form.get("name", ""), address=form.get("address", "")
        )
    except Error as error:
        return request.page("address", 400, entry=entry, form=form, error=sentence(error))
    return request.redirect("/inbox/addresses", f"{entry.name} has {entry.address}.")


async def remove(request: WebRequest) -> web.StreamResponse:
    entry = await asyncio.to_thread(_book(request).remove, request.user, request.id)
    return request.redirect("/inbox/addresses", f"{entry.name}, with {entry.address}, was removed.")


async def export(request: WebRequest) -> web.StreamResponse:
    format = "vcf" if request.http.path.endswith(".vcf") else "csv"
    data = await asyncio.to_thread(_book(request).export, request.user, format)
    response = await request.begin_download(_CONTENT_TYPES[format], f"addresses.{format}", len(data))
    await request.write(response, data)
    return response


async def import_form(request: WebRequest) -> web.StreamResponse:
    return request.page("address_import", form={"country": _book(request).country or ""})


async def import_file(request: WebRequest) -> web.StreamResponse:
    request.sending()
    assert request.services.address_import, "it exists whenever sending does"
    disk, form = request.services.disk, request.form
    with disk.temporary() as base:
        try:
            disk.check_space()
            files = await read_form_with_files(request, base)
            if len(files) != 1:
                raise Invalid("choose one vCard or CSV file")
            ((path, _),) = files
            name_column = clean(form.get("name_column", ""))
            imported = await request.services.address_import.run(
                request.user,
                path,
                overwrite="replace" in form,
                country=clean(form.get("country", "")) or None,
                encoding=clean(form.get("encoding", "")) or None,
                fax_column=clean(form.get("fax_column", "")) or None,
                name_columns=(name_column,) if name_column else (),
            )
        except Error as error:
            message = _with_labels(f"{sentence(error)} Nothing was imported.")
            return request.page("address_import", 400, form=form, error=message)
    return request.page("address_imported", imported=imported, notes=list(map(_with_labels, imported.notes)))


async def _list_page(request: WebRequest, status: int, error: str = "") -> web.Response:
    words = _words(request)
    entries = await asyncio.to_thread(_book(request).search, request.user, words)
    start = min(request.query_number("from") or 0, max(len(entries) - 1, 0))
    end = start + _ENTRIES_PER_PAGE
    return request.page(
        "addresses",
        status,
        entries=entries[start:end],
        total=len(entries),
        words=words,
        earlier=max(start - _ENTRIES_PER_PAGE, 0) if start else None,
        later=end if end < len(entries) else None,
        form=request.form,
        error=error,
    )


def _book(request: WebRequest) -> AddressBook:
    request.sending()
    return request.services.address_book


def _words(request: WebRequest) -> str:
    return clean(request.http.query.get("q", ""))


def _with_labels(message: str) -> str:
    return re.sub("|".join(_LABELS), lambda flag: _LABELS[flag[0]], message)
