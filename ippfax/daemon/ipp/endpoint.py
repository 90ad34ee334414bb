"""IPP over HTTP: from a request to the operation that answers it, and from any failure to an IPP status."""

import logging
import re

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.config import Config
from ippfax.daemon.http.connection import CONNECTION, plain_address
from ippfax.daemon.http.headers import basic_credentials, certified_name
from ippfax.daemon.ipp.body import RequestBody
from ippfax.daemon.ipp.request import Handler, IppRequest, IppService
from ippfax.ipp import attributes, codec
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.ipp.errors import StatusError, status_of
from ippfax.model.mailbox import MAIN_MAILBOX
from ippfax.model.user import identity_of
from ippfax.pdfis.errors import Error
from ippfax.services.running import Services

log = logging.getLogger("ippfax")

_PATH = re.compile(r"/ipp/(?P<service>faxin|print|faxout)(/(?!jobs/)(?P<mailbox>[^/]+))?(/jobs/(?P<job>\d{1,10}))?/?")
_VERSIONS = {(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)}
_OPERATIONS_WITH_DOCUMENT = (Operation.PRINT_JOB, Operation.SEND_DOCUMENT)


class Endpoint:
    def __init__(self, config: Config, services: Services, faxin: IppService, faxout: IppService | None) -> None:
        self._config = config
        self._logins = services.logins
        self._mailboxes = services.mailboxes
        self._metrics = services.metrics
        self._services = {"faxin": faxin, "print": faxin, "faxout": faxout}

    async def handle(self, http: web.Request, refusal: StatusError | None = None) -> web.Response:
        """`refusal` is the answer, if the connection or its peer is past a limit."""
        decoder = codec.Decoder(self._config.limits.attribute_bytes)
        body = RequestBody(http, self._config.limits)
        unsupported: codec.Attributes = {}
        try:
            # Even a refusal waits for the attributes, since its reply needs the request's id.
            message = await body.attributes(decoder)
            if refusal:
                raise refusal
            handler, request = await self._route(http, message, body)
            unsupported = request.unsupported
            groups = await handler(request)
        except web.HTTPException:
            raise
        except Exception as error:
            status, reason = _explain(error)
            self._metrics.refusals[f"0x{status:04x}"] += 1
            if decoder.message.code in _OPERATIONS_WITH_DOCUMENT and not refusal:
                log.warning("refused a document from %s: %s", http[CONNECTION].address, reason)
            response = _reply(decoder.message, status, clean(reason), unsupported, [])
            if refusal or status in (Status.TIMEOUT, Status.TOO_LARGE):
                response.force_close()  # Otherwise aiohttp would go on reading what we have refused to.
            return response
        return _reply(decoder.message, Status.OK_IGNORED if unsupported else Status.OK, None, unsupported, groups)

    async def _route(self, http: web.Request, message: codec.Message, body: RequestBody) -> tuple[Handler, IppRequest]:
        _validate(message)
        path = _PATH.fullmatch(http.path.lower())  # Windows changes the letter case of a path.
        if not path:
            raise StatusError("there is no fax service at this path", Status.NOT_FOUND)
        service = self._services[path["service"]]
        if service is None:
            raise StatusError("there is no FaxOut service", Status.NOT_FOUND)
        mailbox = path["mailbox"] or MAIN_MAILBOX
        if not self._config.has_mailbox(mailbox) and mailbox not in self._mailboxes.added():
            raise StatusError("there is no such mailbox", Status.NOT_FOUND)
        if message.code not in service.operations:
            raise StatusError("the operation is not supported", Status.OPERATION_NOT_SUPPORTED)
        operation = Operation(message.code)

        job_id = int(path["job"]) if path["job"] else None
        request = IppRequest(http, message, body, mailbox=mailbox, path_job_id=job_id)
        await self._identify(http, request)
        if operation is not Operation.GET_PRINTER_ATTRIBUTES and not service.admits(request):
            raise _login_needed(request)
        return service.operations[operation], request

    async def _identify(self, http: web.Request, request: IppRequest) -> None:
        credentials = basic_credentials(http)
        if credentials and _is_private(request):
            name, password = credentials
            connection = request.connection
            request.user = await self._logins.check(name, password, connection.peer, f"IPP from {connection.address}")
            if request.user is None:
                raise _login_needed(request)
            request.identity = identity_of(request.user.name)
        elif request.connection.is_proxied:
            return  # A certificate on this connection is the proxy's own, and says nothing of its client.
        elif name := clean(certified_name(http)):
            request.identity = f"certificate:{name}"


def _is_private(request: IppRequest) -> bool:
    """Whether a password on this connection is safe from others."""
    connection = request.connection
    if connection.is_proxied:  # A proxy on loopback may have had the password from anywhere.
        return connection.secure
    return connection.secure or plain_address(connection.address).is_loopback


def _login_needed(request: IppRequest) -> Exception:
    if _is_private(request):
        return web.HTTPUnauthorized(headers={"WWW-Authenticate": 'Basic realm="ippfax", charset="UTF-8"'})
    # A challenge would make the client send its password in the clear.
    if request.is_from_cups and not request.connection.is_proxied:  # It comes back with TLS by itself.
        return web.HTTPUpgradeRequired(headers={"Upgrade": "TLS/1.2, HTTP/1.1", "Connection": "Upgrade"})
    return StatusError("this needs a login, which needs TLS: use ipps://", Status.NOT_AUTHORIZED)


def _explain(error: Exception) -> tuple[int, str]:
    """The status and the message that the caller gets for a failure."""
    if isinstance(error, Error | OSError):
        return status_of(error)
    log.error("a request failed unexpectedly", exc_info=error)
    return Status.INTERNAL_ERROR, "the receiver failed"


def _reply(
    request: codec.Message, status: int, reason: str | None, unsupported: codec.Attributes, groups: list[codec.Group]
) -> web.Response:
    head = [attributes.operation_group({"status-message": reason})]
    if unsupported:
        head.append(codec.Group(Tag.UNSUPPORTED_GROUP, unsupported))
    version = request.version if request.version in _VERSIONS else (1, 1)
    reply = codec.Message(code=status, request_id=request.request_id, groups=head + groups, version=version)
    return web.Response(body=codec.encode(reply), content_type="application/ipp")


def _validate(message: codec.Message) -> None:
    """RFC 8011 section 4.1."""
    if message.version not in _VERSIONS:
        raise StatusError("this version of IPP is not supported", Status.VERSION_NOT_SUPPORTED)
    if message.request_id < 1 or not message.groups or message.groups[0].tag != Tag.OPERATION:
        raise StatusError("the request has no id, or no operation attributes", Status.BAD_REQUEST)
    operation = attributes.View(message.groups[0].attributes)
    if list(operation.attributes)[:2] != ["attributes-charset", "attributes-natural-language"]:
        raise StatusError("the request does not begin with its charset and language", Status.BAD_REQUEST)
    if operation.text("attributes-charset").lower() not in ("utf-8", "us-ascii"):
        raise StatusError("the charset must be utf-8", Status.CHARSET_NOT_SUPPORTED)
    if "printer-uri" not in operation and "job-uri" not in operation:
        raise StatusError("the request has no printer-uri", Status.BAD_REQUEST)
