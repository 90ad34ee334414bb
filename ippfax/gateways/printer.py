"""`ipp://PRINTER/ipp/faxout`: the modem of a multifunction printer, by IPP FaxOut (PWG 5100.15)."""

from contextlib import suppress
from dataclasses import replace
from http import HTTPStatus
from itertools import count
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from ippfax.gateways import options, printer_formats, printer_jobs
from ippfax.gateways.base import Call, Dialling, GatewaySettings, TelephoneGateway
from ippfax.gateways.polling import pause
from ippfax.gateways.printer_jobs import FaxJob
from ippfax.ipp import address, attributes
from ippfax.ipp.address import Address
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.authentication import Authenticator, Login
from ippfax.ipp.body import FileBody
from ippfax.ipp.client import PrinterClient
from ippfax.ipp.codec import Message, Range, Value
from ippfax.ipp.constants import JOB_REFUSED, Operation, Status, Tag
from ippfax.ipp.errors import HttpRefused, Refused
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.model.call import Outcome, Result
from ippfax.model.errors import GatewayDown
from ippfax.pdfis.errors import Error, NotDelivered, OutcomeUnknown, Usage

_VERSION = (2, 0)
_MAX_INTEGER = 2**31 - 1
_FORMATS = {"tiff": "faxtiff", "pwg": "pwg", "pdf": "flatpdf", "urf": "urf"}
_ATTRIBUTES = [
    *printer_formats.ATTRIBUTES,
    "destination-uri-schemes-supported",
    "destination-uris-supported",
    "number-of-retries-supported",
    "printer-is-accepting-jobs",
]
_SENDING_DOCUMENT = "sending the document"
_FOLLOWING = "following"


class PrinterGateway(TelephoneGateway):
    """A job without its document dials nothing, so the checkpoint with the job's id comes between the two."""

    def __init__(self, target: Address, trust: Trust, authenticator: Authenticator | None, format: str | None) -> None:
        self._target = target
        self._trust = trust
        self._authenticator = authenticator
        self._format = format
        self._user = {"requesting-user-name": authenticator.login.user if authenticator else "ippfax"}

    def check(self, to: Dialling) -> None:
        if to.subaddress and (int(to.subaddress) > _MAX_INTEGER or str(int(to.subaddress)) != to.subaddress):
            raise Usage("IPP has a subaddress as a number, which cannot begin with 0 or have more than nine digits")

    async def send(self, call: Call) -> Outcome:
        async with self._client() as client:
            if call.checkpoint.get("step") == _SENDING_DOCUMENT and await self._withdraw_if_incomplete(client, call):
                await call.save({})
            if not call.checkpoint and (failure := await self._submit(client, call)):
                return failure
            outcome = await self._follow(client, call)
        if call.checkpoint.get("redials"):
            return replace(outcome, redial=False)
        return outcome

    async def probe(self) -> None:
        async with self._client() as client:
            printer_formats.choose(await self._describe(client), self._format)
            if self._authenticator:  # Anyone may read a printer's attributes, so those do not try the login.
                with suppress(Refused):
                    await self._ask(client, Operation.GET_JOBS, {"limit": 1})

    def _client(self) -> PrinterClient:
        return PrinterClient(self._target, self._trust, version=_VERSION, authenticator=self._authenticator)

    async def _ask(
        self, client: PrinterClient, operation: Operation, plain: Plain, job: Plain | None = None
    ) -> Message:
        """Raises Refused for an IPP error, and GatewayDown if there is no IPP answer."""
        try:
            return await client.request(operation, self._user | plain, job)
        except Refused:
            raise
        except Error as error:
            raise GatewayDown(str(error)) from None

    async def _describe(self, client: PrinterClient) -> View:
        try:
            reply = await self._ask(client, Operation.GET_PRINTER_ATTRIBUTES, {"requested-attributes": _ATTRIBUTES})
        except Refused as error:
            raise GatewayDown(str(error)) from None
        printer = attributes.group(reply, Tag.PRINTER)
        # A print service would ignore the number, and put the fax on paper.
        if "tel" not in printer.all("destination-uri-schemes-supported", str):
            raise GatewayDown(f"{self._target} does not say that it dials numbers: its fax service may be /ipp/faxout")
        if printer.one("printer-is-accepting-jobs", bool) is False:
            raise GatewayDown("the printer is not accepting faxes")
        return printer

    async def _submit(self, client: PrinterClient, call: Call) -> Outcome | None:
        """Gives an outcome only if the printer certainly dials nothing."""
        printer = await self._describe(client)
        destination = _destination(call.to)
        listed = ["destination-uri", *printer.all("destination-uris-supported", str)]
        if missing := [name for name in destination if name not in listed]:
            reason = f"the printer cannot dial the extension or the subaddress: it lacks {missing[0]}"
            return Outcome(result=Result.FAILED, reason=reason)
        ticket: Plain = {"destination-uris": destination}
        # Only one side redials: we, unless the printer cannot be told not to.
        retries = printer.one("number-of-retries-supported", Range)
        redials = retries is None or retries.low > 0
        if retries:
            ticket["number-of-retries"] = retries.low
        rendition = printer_formats.choose(printer, self._format)
        name: Plain = {"job-name": _job_name(call)}
        format: Plain = {"document-format": printer_formats.MIME_TYPES[rendition.format]}
        try:
            _check_number_taken(await self._ask(client, Operation.VALIDATE_JOB, name | format, ticket))
            async with call.document(rendition) as path:
                job_id = await self._create_job(client, name, ticket)
                await call.save({"step": _SENDING_DOCUMENT, "job": job_id, "redials": int(redials)})
                return await self._send_document(client, call, path, format)
        except Refused as error:
            if error.status not in JOB_REFUSED:
                raise GatewayDown(str(error)) from None
            return Outcome(result=Result.FAILED, reason=str(error))

    async def _create_job(self, client: PrinterClient, name: Plain, ticket: Plain) -> int:
        reply = await self._ask(client, Operation.CREATE_JOB, name, ticket)
        job_id = attributes.group(reply, Tag.JOB).one("job-id", int)
        if not job_id:
            raise GatewayDown("the printer gave its job no id")
        try:
            _check_number_taken(reply)
        except Refused:
            await self._cancel(client, job_id)
            raise
        return job_id

    async def _send_document(self, client: PrinterClient, call: Call, path: Path, format: Plain) -> Outcome | None:
        job_id = int(call.checkpoint["job"])
        plain = {"job-id": job_id, **self._user, **format, "last-document": True}
        try:
            await client.request(Operation.SEND_DOCUMENT, plain, body=FileBody(path))
        except (NotDelivered, OutcomeUnknown) as error:
            if _has_turned_away(error):
                await call.save({})
                await self._cancel(client, job_id)
            elif await self._withdraw_if_incomplete(client, call):
                await call.save({})
            else:
                return None  # It may have dialled with what it got, and its job says how that ends.
            is_for_good = isinstance(error, Refused) and error.status in JOB_REFUSED
            return Outcome(result=Result.FAILED, reason=str(error), redial=not is_for_good)
        await call.save({**call.checkpoint, "step": _FOLLOWING})
        return None

    async def _withdraw_if_incomplete(self, client: PrinterClient, call: Call) -> bool:
        """Cancel a job that never got its whole document. Says whether it has certainly dialled nothing."""
        job = await self._job(client, call)
        if not job.awaits_document:
            return False
        await self._cancel(client, int(call.checkpoint["job"]))
        job = await self._job(client, call)
        return job.has_ended and job.outcome(call.sheets).result is Result.CANCELED and not job.pages

    async def _follow(self, client: PrinterClient, call: Call) -> Outcome:
        for polls in count(1):
            job = await self._job(client, call)
            if job.has_ended:
                break
            await call.report(job.pages)
            if call.canceled.is_set():
                await self._cancel(client, int(call.checkpoint["job"]))
            await pause(call, polls)
        return job.outcome(call.sheets)

    async def _job(self, client: PrinterClient, call: Call) -> FaxJob:
        plain: Plain = {"job-id": call.checkpoint["job"], "requested-attributes": printer_jobs.ATTRIBUTES}
        forgotten = OutcomeUnknown("the printer has forgotten the job without saying how it ended")
        try:
            reply = await self._ask(client, Operation.GET_JOB_ATTRIBUTES, plain)
        except Refused as error:
            if error.status in (Status.NOT_FOUND, Status.GONE):
                raise forgotten from None
            raise GatewayDown(str(error)) from None
        job = FaxJob.of(attributes.group(reply, Tag.JOB))
        # A printer that has been switched off gives the same ids again.
        if job.name and job.name != _job_name(call):
            raise forgotten
        if job.state is None:
            raise GatewayDown("the printer does not say what state its job is in")
        return job

    async def _cancel(self, client: PrinterClient, job_id: int) -> None:
        with suppress(Refused, GatewayDown):  # The job's state says what came of it.
            await self._ask(client, Operation.CANCEL_JOB, {"job-id": job_id})


def _job_name(call: Call) -> str:
    return f"Fax {call.key[:12]}"


def _destination(to: Dialling) -> Plain:
    destination: Plain = {"destination-uri": "tel:" + quote(to.dial.replace(",", "p"), safe="+*")}
    if to.extension:
        destination["post-dial-string"] = Value(Tag.TEXT, to.extension)
    if to.subaddress:
        destination["t33-subaddress"] = int(to.subaddress)
    return destination


def _check_number_taken(reply: Message) -> None:
    if "destination-uris" in attributes.group(reply, Tag.UNSUPPORTED_GROUP):
        raise Refused("the printer would ignore the number, or a part of it", Status.ATTRIBUTES_NOT_SUPPORTED)


def _has_turned_away(error: Error) -> bool:
    """Whether the printer's answer shows that it has not taken the document."""
    if isinstance(error, Refused):
        return error.status in JOB_REFUSED
    return isinstance(error, HttpRefused) and HTTPStatus.BAD_REQUEST <= error.status < HTTPStatus.REQUEST_TIMEOUT


def make(uri: str, settings: GatewaySettings) -> TelephoneGateway:
    try:
        parts = urlsplit(uri)
    except ValueError:
        raise Usage("it is not a valid address") from None
    given = options.parse(parts.query, ("format", "cleartext_password", "rsa_key_exchange"))
    if "format" in given and given["format"] not in _FORMATS:
        raise Usage(f"the format must be one of {', '.join(_FORMATS)}")
    target = address.parse(parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl(), address.FAXOUT)
    if bool(parts.username) != bool(settings.password_file):
        raise Usage("a user and a password_file go together, as in ipps://USER@HOST/ipp/faxout")
    authenticator = None
    if parts.username and settings.password_file:
        login = Login(unquote(parts.username), options.read_password(settings.password_file))
        authenticator = Authenticator(login, allow_cleartext=options.is_on(given, "cleartext_password"))
    trust = Trust(Pins(settings.pins_file), rsa_key_exchange=options.is_on(given, "rsa_key_exchange"))
    return PrinterGateway(target, trust, authenticator, _FORMATS.get(given.get("format", "")))
