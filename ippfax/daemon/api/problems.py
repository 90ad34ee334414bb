"""The API's errors, which all have one shape."""

from collections.abc import Mapping
from http import HTTPStatus

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.http.uploads import UnreadableUpload
from ippfax.ipp.constants import RETRYABLE, Status
from ippfax.model.errors import DocumentChanged, DocumentMissing, NotKept
from ippfax.pdfis.errors import Error
from ippfax.services.errors import NotAllowed, NotFound
from ippfax.services.idempotency import JobNotKept, KeyReused

# Programs depend on each code, and on its status.
STATUSES = {
    "bad-request": HTTPStatus.BAD_REQUEST,
    "no-token": HTTPStatus.UNAUTHORIZED,
    "wrong-token": HTTPStatus.UNAUTHORIZED,
    "forbidden": HTTPStatus.FORBIDDEN,
    "sending-off": HTTPStatus.FORBIDDEN,
    "not-found": HTTPStatus.NOT_FOUND,
    "wrong-method": HTTPStatus.METHOD_NOT_ALLOWED,
    "timeout": HTTPStatus.REQUEST_TIMEOUT,
    "conflict": HTTPStatus.CONFLICT,
    "job-not-kept": HTTPStatus.GONE,
    "too-large": HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    "unsupported": HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
    "refused": HTTPStatus.UNPROCESSABLE_ENTITY,
    "key-reused": HTTPStatus.UNPROCESSABLE_ENTITY,
    "too-many-requests": HTTPStatus.TOO_MANY_REQUESTS,
    "internal": HTTPStatus.INTERNAL_SERVER_ERROR,
    "unavailable": HTTPStatus.SERVICE_UNAVAILABLE,
}
_HEADERS: dict[str, dict[str, str]] = {
    "no-token": {"WWW-Authenticate": 'Bearer realm="ippfax"'},  # RFC 6750 section 3.
    "wrong-token": {"WWW-Authenticate": 'Bearer realm="ippfax", error="invalid_token"'},
    "too-many-requests": {"Retry-After": "30"},
    "unavailable": {"Retry-After": "30"},
}
_CODES_BY_TYPE: dict[type[Error], str] = {
    UnreadableUpload: "bad-request",
    NotAllowed: "forbidden",
    NotFound: "not-found",
    NotKept: "not-found",
    DocumentMissing: "not-found",
    DocumentChanged: "internal",
    JobNotKept: "job-not-kept",
    KeyReused: "key-reused",
}
_CODES_BY_IPP_STATUS: dict[int, str] = {
    **dict.fromkeys(RETRYABLE, "unavailable"),
    Status.FORBIDDEN: "forbidden",
    Status.NOT_FOUND: "not-found",
    Status.NOT_POSSIBLE: "conflict",
    Status.TOO_LARGE: "too-large",
    Status.FORMAT_NOT_SUPPORTED: "unsupported",
    Status.BUSY: "too-many-requests",
}
_MAX_MESSAGE_BYTES = 2000


class Problem(Exception):
    """Ends a request with an error. `code` is one of STATUSES."""

    def __init__(self, code: str, message: str, headers: Mapping[str, str] | None = None) -> None:
        self.code = code
        self.message = message
        self.headers = {**_HEADERS.get(code, {}), **(headers or {})}

    def response(self) -> web.Response:
        error = {"code": self.code, "message": clean(self.message, _MAX_MESSAGE_BYTES)}
        return web.json_response({"error": error}, status=STATUSES[self.code], headers=self.headers)


def problem_of(error: Error) -> Problem:
    for kind, code in _CODES_BY_TYPE.items():
        if isinstance(error, kind):
            return Problem(code, str(error))
    return Problem(_CODES_BY_IPP_STATUS.get(error.ipp_status, "refused"), str(error))
