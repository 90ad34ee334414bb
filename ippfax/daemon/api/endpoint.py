"""What every request to the API goes through: the route, the token, the fields, and the one shape of an error."""

import asyncio
import json
import logging
from urllib.parse import parse_qsl

from aiohttp import web

from ippfax.daemon.api import openapi
from ippfax.daemon.api.operation import Operation
from ippfax.daemon.api.problems import Problem, problem_of
from ippfax.daemon.api.request import IS_ANSWERING, PREFIX, ApiRequest, user_of
from ippfax.daemon.api.routes import OPERATIONS
from ippfax.daemon.config import Config
from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.web.responses import SECURITY_HEADERS
from ippfax.ipp.errors import StatusError
from ippfax.pdfis.errors import Error
from ippfax.services.running import Services

log = logging.getLogger("ippfax")

_MAX_JSON_BYTES = 65_536


async def handle(
    http: web.Request, config: Config, services: Services, refusal: StatusError | None
) -> web.StreamResponse:
    """`refusal` is why the receiver takes no request from this client now, if it does not."""
    try:
        if refusal:
            raise refusal
        async with asyncio.timeout(config.limits.total_seconds):
            response = await _answer(http, config, services)
    except Exception as error:
        response = _problem(error).response()
        if http.get(IS_ANSWERING) and http.transport:  # Closing in good order could make half a file look whole.
            http.transport.abort()
    if not response.prepared:
        response.headers.update(SECURITY_HEADERS)
    return response


def _problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case Error():
            return problem_of(error)
        case TimeoutError() | ConnectionError():
            return Problem("timeout", "the request stalled, broke off, or took too long")
        case FileNotFoundError():
            return Problem("not-found", "the fax's file is missing from the spool")
        case OSError():
            return Problem("unavailable", f"the receiver cannot use its disk: {error.strerror}")
    log.error("a request to the API has failed", exc_info=error)
    return Problem("internal", "the receiver has met a fault of its own, which is in its log")


async def _answer(http: web.Request, config: Config, services: Services) -> web.StreamResponse:
    if not http[CONNECTION].secure:
        raise Problem("forbidden", "the API is served only over HTTPS: revoke any token that was sent in the clear")
    if http.path == PREFIX + openapi.PATH:
        _check_method(http, ["GET"])
        return web.json_response(openapi.document())
    operation, record_id = _route(http)
    user = await user_of(http, services)
    request = ApiRequest(http=http, services=services, limits=config.limits, user=user, id=record_id)
    request.values.add(operation.query, _query(http))
    headers = [(field.name, value) for field in operation.headers for value in http.headers.getall(field.name, ())]
    request.values.add(operation.headers, headers)
    if operation.json:
        request.values.add(operation.json, await _json(request))
    elif not operation.upload and http.body_exists:
        request.values.add((), await _json(request))  # An option in it must not pass unheeded.
    return await operation.view(request)


def _route(http: web.Request) -> tuple[Operation, int]:
    """The operation, and the id in its path. That is 0 if it has none."""
    path = http.path.removeprefix(PREFIX).removesuffix("/")
    found = {operation.method: (operation, match) for operation in OPERATIONS if (match := operation.match(path))}
    if not found:
        raise Problem("not-found", f"the API has no such path: {PREFIX}{openapi.PATH} lists those that it has")
    _check_method(http, list(found))
    operation, match = found[http.method]
    return operation, int(match.groupdict().get("id", 0))


def _check_method(http: web.Request, allowed: list[str]) -> None:
    if http.method not in allowed:
        raise Problem("wrong-method", f"this path takes {' or '.join(allowed)}", {"Allow": ", ".join(allowed)})


def _query(http: web.Request) -> list[tuple[str, str]]:
    """aiohttp would put other characters in place of those that are not UTF-8, and they might go on a cover sheet."""
    try:
        return parse_qsl(http.rel_url.raw_query_string, keep_blank_values=True, errors="strict")
    except ValueError:
        raise Problem("bad-request", "the query is not text in UTF-8") from None


async def _json(request: ApiRequest) -> list[tuple[str, str]]:
    pieces = request.body.whole(_MAX_JSON_BYTES, f"the body is over the limit of {_MAX_JSON_BYTES:,} bytes")
    body = b"".join([piece async for piece in pieces])
    await request.check_token_again()
    try:
        given = json.loads(body or b"{}")
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict) or not all(isinstance(value, str) for value in given.values()):
        raise Problem("bad-request", "the body must be a JSON object whose values are text")
    return list(given.items())
