"""Sending a fax: as a form with files, or as one document with its options in the query."""

import datetime
import hashlib
import json
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.api.fields import FLAG, TIME, Field, Kind, Values, form_schema, matching, text
from ippfax.daemon.api.job_json import job_json
from ippfax.daemon.api.operation import Answer, Operation
from ippfax.daemon.api.problems import Problem
from ippfax.daemon.api.request import PREFIX, ApiRequest
from ippfax.daemon.http.uploads import MAX_FIELD_BYTES, MAX_PARTS, file_name
from ippfax.model.job import Job, Ticket, clean_message
from ippfax.services.disk import Upload
from ippfax.services.idempotency import KEY_LIFETIME, Queued

_FORM = "multipart/form-data"
# curl gives the first to any body whose type it is not told. To fax such a body would be to fax its options as text.
_NOT_DOCUMENTS = ("application/x-www-form-urlencoded", "application/json", "application/ipp", "multipart/")
_MAX_FORM_BYTES = MAX_PARTS * MAX_FIELD_BYTES  # Besides its files.
_MAX_LINE_BYTES = 255
_REPLAYED_HEADER = "Idempotent-Replayed"

_FILE = Field(
    "file",
    Kind({"type": "string", "format": "binary"}, "a file", str),
    "The documents, in order. A part that has a file name is one, whatever it is called.",
    aliases=("files", "document", "documents"),
    is_list=True,
)
_TO = Field(
    "to",
    text(2000, min_length=1),
    "A telephone number, an ippfax:// address, or a name from the address book. At least one is needed.",
    aliases=("destination", "destinations"),
    is_list=True,
)
_SUBJECT = Field("subject", text(_MAX_LINE_BYTES), "The fax's subject.")
_SENDER = Field("sender", text(_MAX_LINE_BYTES), "The sender's name. The default is the user's.", ("from", "from_name"))
_RECIPIENT = Field("recipient", text(_MAX_LINE_BYTES), "The recipient's name.", ("to_name",))
_MESSAGE = Field("message", text(4000), "Text for the cover sheet.")
_COVER = Field("cover", FLAG, "Whether to add a cover sheet. The default is to add one only for a message.")
_NOT_BEFORE = Field("not_before", TIME, "When to send it. A time that has passed is refused.", ("at", "send_at"))
_OPTIONS = (_TO, _SUBJECT, _SENDER, _RECIPIENT, _MESSAGE, _COVER, _NOT_BEFORE)
_KEY = Field(
    "Idempotency-Key",
    matching("[!-~]([ -~]{0,253}[!-~])?", "1 to 255 printable ASCII characters"),
    f"Your own name for this fax. For {KEY_LIFETIME.days} days, a repeat gets the first job and sends nothing.",
)


@dataclass(frozen=True, kw_only=True)
class _Document:
    path: Path
    name: str
    sha256: str


async def send_fax(request: ApiRequest) -> web.StreamResponse:
    began = time.time()
    request.sending()
    _check_headers(request)
    disk = request.services.disk
    with disk.temporary() as base:
        if request.http.content_type == _FORM:
            documents = await _read_form(request, base)
        else:
            documents = await _read_document(request, base)
        await request.check_token_again()
        # Whatever may have changed since a first try, such as the time or the address book, is asked only in here.
        send = partial(_queue, request, documents, base.with_suffix(".pdf"), began)
        if key := request.values.get(_KEY):
            fingerprint = _fingerprint(request.values, documents)
            queued = await request.services.idempotency.once(request.user, key, fingerprint, send)
        else:
            queued = Queued(job=await send(None), is_repeat=False)
    headers = {"Location": f"{PREFIX}/jobs/{queued.job.id}"}
    if queued.is_repeat:
        return web.json_response(job_json(queued.job), headers={**headers, _REPLAYED_HEADER: "true"})
    return web.json_response(job_json(queued.job), status=201, headers=headers)


def _check_headers(request: ApiRequest) -> None:
    http = request.http
    if http.content_type != _FORM and http.content_type.startswith(_NOT_DOCUMENTS):
        raise Problem(
            "unsupported",
            f"a job cannot be {http.content_type}: send {_FORM}, or a document with a type such as application/pdf",
        )
    allowance = _MAX_FORM_BYTES if http.content_type == _FORM else 0
    if (http.content_length or 0) > request.limits.document_bytes + allowance:
        raise Problem("too-large", _too_large(request))


def _too_large(request: ApiRequest) -> str:
    return f"the documents are over the limit of {request.limits.document_bytes:,} bytes"


async def _read_document(request: ApiRequest, base: Path) -> list[_Document]:
    if not request.http.body_exists:  # It may be only a cover sheet.
        return []
    pieces = request.body.whole(request.limits.document_bytes, _too_large(request))
    return [await _save(request, pieces, base.with_suffix(".0"), "the document")]


async def _read_form(request: ApiRequest, base: Path) -> list[_Document]:
    body = request.body
    documents: list[_Document] = []
    options = []
    room = request.limits.document_bytes
    async for part in body.parts():
        name = part.name or ""
        # Some libraries give every part a file name.
        is_option = any(option.is_called(name) for option in _OPTIONS)
        if not is_option and (part.filename or _FILE.is_called(name)):
            path = base.with_suffix(f".{len(documents)}")
            shown = file_name(part.filename or "") or f"document {len(documents) + 1}"
            documents.append(await _save(request, body.content_of(part, room, _too_large(request)), path, shown))
            room -= path.stat().st_size
            continue
        try:
            options.append((name, (await body.field(part)).decode()))
        except UnicodeDecodeError:
            raise Problem("bad-request", f"{name[:64]!r} is not text in UTF-8") from None
    request.values.add(_OPTIONS, options)
    return documents


async def _save(request: ApiRequest, pieces: AsyncIterator[bytes], path: Path, name: str) -> _Document:
    upload = Upload(pieces)
    await request.services.disk.save(upload, path)
    return _Document(path=path, name=name, sha256=upload.sha256)


def _fingerprint(values: Values, documents: list[_Document]) -> str:
    """It leaves out what a client may change between two tries: the form's boundary, and the names of the files."""

    def plain(value: object) -> str:
        return str(value.timestamp() if isinstance(value, datetime.datetime) else value)

    options = {option.name: sorted(set(map(plain, values.all(option)))) for option in _OPTIONS if values.all(option)}
    asked = json.dumps([options, [document.sha256 for document in documents]], sort_keys=True)
    return hashlib.sha256(asked.encode()).hexdigest()


async def _queue(
    request: ApiRequest, documents: list[_Document], out: Path, began: float, transmission: str | None
) -> Job:
    sending = request.sending()
    destinations = request.values.all(_TO)
    if not destinations:
        raise Problem("refused", f"say in the field `{_TO.name}` where the fax should go")
    ticket = _ticket(request.values, sending.default_ticket(request.user))
    asked = await sending.request(request.user, destinations, ticket, transmission=transmission)
    asked = replace(asked, asked_at=began)
    await sending.check_allowance(asked)
    files = [(document.path, document.name) for document in documents]
    return await sending.submit(asked, await sending.prepare_files(files, asked, out, has_gone=request.has_hung_up))


def _ticket(values: Values, default: Ticket) -> Ticket:
    message = clean_message((values.get(_MESSAGE) or "").strip())
    cover = values.get(_COVER)
    not_before = values.get(_NOT_BEFORE)
    return replace(
        default,
        subject=_line(values, _SUBJECT),
        sender=_line(values, _SENDER) or default.sender,
        recipient=_line(values, _RECIPIENT),
        message=message,
        cover=bool(message) if cover is None else cover,
        not_before=max(not_before.timestamp(), 1) if not_before else 0,  # 1970 is in the past, but 0 means now.
    )


def _line(values: Values, field: Field[str]) -> str:
    line = clean(values.get(field) or "", None)
    if len(line.encode()) > _MAX_LINE_BYTES:
        raise Problem("refused", f"{field.name} may have at most {_MAX_LINE_BYTES} bytes in UTF-8")
    return line


_LOCATION = {"Location": "Where to follow the job."}

OPERATION = Operation(
    method="POST",
    path="/jobs",
    view=send_fax,
    summary="Send a fax. The options may be in the form or in the query.",
    query=_OPTIONS,
    headers=(_KEY,),
    upload={
        _FORM: {"schema": form_schema((_FILE, *_OPTIONS))},
        "application/pdf": {"schema": _FILE.kind.schema},
        "application/octet-stream": {"schema": _FILE.kind.schema},
    },
    answers={
        201: Answer(description="The job is queued. Nothing has arrived yet.", shape="Job", headers=_LOCATION),
        200: Answer(
            description="This was a repeat. Here is the job that its key made.",
            shape="Job",
            headers={**_LOCATION, _REPLAYED_HEADER: "It is `true`."},
        ),
    },
)
