"""IPP over HTTP: from a request to the operation that answers it, and from any failure to an IPP status."""

import logging
import re
from collections.abc import Awaitable, Callable, Mapping
from typing import Protocol

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.call import CONNECTION, Call, Upload, basic_credentials, certified_name
from ippfax.daemon.config import MAIN_MAILBOX
from ippfax.daemon.core import Core
from ippfax.daemon.listener import plain_address
from ippfax.daemon.workers import Failed
from ippfax.ipp import attributes, codec
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.pdfis.errors import Error

log = logging.getLogger("ippfax")
Handler = Callable[[Call], Awaitable[list[codec.Group]]]
_PATH = re.compile(r"/ipp/(faxin|print|faxout)(?:/(?!jobs/)([^/]+))?(?:/jobs/(\d{1,10}))?/?")
_VERSIONS = {(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)}
_WITH_DOCUMENT = (Operation.PRINT_JOB, Operation.SEND_DOCUMENT)


class Service(Protocol):
    @property
    def operations(self) -> Mapping[Operation, Handler]: ...

    def admits(self, call: Call) -> bool: ...


class Endpoint:
    def __init__(self, core: Core, faxin: Service, faxout: Service | None) -> None:
        self._core = core
        self._services = {"faxin": faxin, "print": faxin, "faxout": faxout}

    async def handle(self, request: web.Request, refusal: Failed | None = None) -> web.Response:
        """`refusal` is the answer, if the connection or its peer is past a limit."""
        limits = self._core.config.limits
        decoder, upload = codec.Decoder(limits.attribute_bytes), Upload(request, limits)
        call, groups, status, words = None, [], int(Status.OK), None
        try:
            message = await upload.attributes(decoder)
            if refusal:
                raise refusal
            handler, call = await self._route(request, message, upload)
            groups = await handler(call)
            status = Status.OK_IGNORED if call.unsupported else Status.OK
        except Error as error:
            status, words = error.ipp_status, str(error)
        except OSError as error:
            status, words = Status.TEMPORARY_ERROR, f"the receiver cannot use its disk: {error.strerror}"
        except web.HTTPException:
            raise
        except Exception:
            log.exception("a request failed unexpectedly")
            status, words = Status.INTERNAL_ERROR, "the receiver failed"
        if words:
            self._core.metrics.refusals.labels(f"0x{status:04x}").inc()
            if decoder.message.code in _WITH_DOCUMENT and not refusal:
                log.warning("refused a document from %s: %s", request[CONNECTION].address, words)
        head = [attributes.operation_group({"status-message": words and clean(words)})]
        head += [codec.Group(Tag.UNSUPPORTED_GROUP, call.unsupported)] if call and call.unsupported else []
        version = decoder.message.version if decoder.message.version in _VERSIONS else (1, 1)
        reply = codec.Message(status, decoder.message.request_id, head + groups, version)
        response = web.Response(body=codec.encode(reply), content_type="application/ipp")
        if refusal or status in (Status.TIMEOUT, Status.TOO_LARGE):
            response.force_close()
        return response

    async def _route(self, request: web.Request, message: codec.Message, upload: Upload) -> tuple[Handler, Call]:
        _validate(message)
        path = _PATH.fullmatch(request.path.lower())
        service = self._services[path[1]] if path else None
        if not path or not service or not self._core.config.has_mailbox(path[2] or MAIN_MAILBOX):
            what = "mailbox" if service else "FaxOut service" if path else "fax service at this path"
            raise Failed(f"there is no such {what}" if service else f"there is no {what}", Status.NOT_FOUND)
        call = Call(request, message, upload, path[2] or MAIN_MAILBOX, int(path[3]) if path[3] else None)
        handler = next((found for code, found in service.operations.items() if code == message.code), None)
        if not handler:
            raise Failed("the operation is not supported", Status.OPERATION_NOT_SUPPORTED)
        connection = call.connection
        private = connection.secure or plain_address(connection.address).is_loopback
        if credentials := private and basic_credentials(request):
            call.user = await self._core.logins.check(*credentials, connection.peer)
        name = clean(certified_name(request))
        call.identity = f"user:{call.user.name}" if call.user else name and f"certificate:{name}"
        if (credentials and not call.user) or not (
            message.code == Operation.GET_PRINTER_ATTRIBUTES or service.admits(call)
        ):
            if not private:
                raise Failed("this needs a login, which needs TLS: use ipps://", Status.NOT_AUTHORIZED)
            raise web.HTTPUnauthorized(headers={"WWW-Authenticate": 'Basic realm="ippfax", charset="UTF-8"'})
        return handler, call


def _validate(message: codec.Message) -> None:
    """RFC 8011 section 4.1."""
    if message.version not in _VERSIONS:
        raise Failed("this version of IPP is not supported", Status.VERSION_NOT_SUPPORTED)
    first = message.groups[0] if message.groups else codec.Group(0, {})
    if message.request_id < 1 or first.tag != Tag.OPERATION:
        raise Failed("the request has no id, or no operation attributes", Status.BAD_REQUEST)
    if list(first.attributes)[:2] != ["attributes-charset", "attributes-natural-language"]:
        raise Failed("the request does not begin with its charset and language", Status.BAD_REQUEST)
    if attributes.View(first.attributes).text("attributes-charset").lower() not in ("utf-8", "us-ascii"):
        raise Failed("the charset must be utf-8", Status.CHARSET_NOT_SUPPORTED)
    if not first.attributes.keys() & {"printer-uri", "job-uri"}:
        raise Failed("the request has no printer-uri", Status.BAD_REQUEST)
