"""`ipp://` and `ipps://`: a printer, or a CUPS queue."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from importlib import import_module

from ippfax.common.threads import run_detached
from ippfax.common.uri_options import is_on
from ippfax.export.rendition import Rendition
from ippfax.ipp import address, attributes, codec
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.client import Body, PrinterClient
from ippfax.ipp.codec import Resolution
from ippfax.ipp.constants import RETRYABLE, Operation, PrinterState, Status, Tag
from ippfax.ipp.errors import Refused
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.model.checkpoint import CopyState
from ippfax.model.errors import CanceledAtSink, Deferred, DiskError, SinkTrouble, StillPrinting, Unconfirmed
from ippfax.model.printer_reading import PrinterReading
from ippfax.pdfis.errors import Error, NotDelivered
from ippfax.sinks import capabilities, margins, printer_jobs, printer_login
from ippfax.sinks.base import DeliveryRequest, Sink, SinkSettings, StreamingSink
from ippfax.sinks.options import given_options, parse_options
from ippfax.sinks.printer_jobs import PrinterJob, PrinterStatus
from ippfax.sinks.progress import CountedCopy, Progress

_DEFAULT_USER = "ippfax"
_OWN_OPTIONS = (*printer_login.OPTIONS, "rsa_key_exchange")
# A new job is asked after at once and then less often, since some printers forget one soon after it has ended.
_FIRST_POLL_SECONDS = 0.05
_MAX_POLL_SECONDS = 1
# After this long the next fax gets its turn, and the queue comes back to this one.
_FOLLOW_SECONDS = 3


class Printer(StreamingSink):
    """A fax is delivered when the printer says that its job is completed, and not when it has only accepted it."""

    reports_state = True

    def __init__(self, uri: str, settings: SinkSettings) -> None:
        user, uri = printer_login.split_user(uri)
        query = uri.partition("?")[2]
        self._address = address.parse(uri, "/ipp/print")
        self._options = parse_options(query, capabilities.LANGUAGES, _OWN_OPTIONS, default_format="pwg")
        self._trust = Trust(Pins(settings.pins_file), rsa_key_exchange=is_on(given_options(query), "rsa_key_exchange"))
        self._authenticator = printer_login.authenticator(user, query)
        self._expects_login = self._authenticator is not None
        # A print server lets a user ask only after the jobs that are under the name of the login.
        self._user = {"requesting-user-name": user or _DEFAULT_USER}
        if password_file := printer_login.password_file(query):
            self.secrets = (password_file,)
        self._version = (2, 0)
        self._printer = View({})  # What it supports, as it last said.

    async def deliver(self, request: DeliveryRequest) -> None:
        progress = request.progress
        if progress.checkpoint.copy is CopyState.WHOLE:  # Its answer was lost, or we were stopped before it came.
            await self._adopt_job(request.key, progress)
        if progress.checkpoint.copy is CopyState.ACCEPTED:
            await self._check_job(request.key, progress)
        else:
            await super().deliver(request)

    async def probe(self) -> None:
        await self.plan("mono")

    async def read_state(self) -> PrinterReading:
        """A fax may begin meanwhile, so this leaves alone what `plan` has learnt."""
        reader = await run_detached(import_module, "ippfax.sinks.printer_reading")  # pyipp takes 40 ms to load.
        reply = await self._ask(Operation.GET_PRINTER_ATTRIBUTES, {"requested-attributes": reader.ATTRIBUTES})
        reading: PrinterReading = reader.read(attributes.group(reply, Tag.PRINTER), self._address.host)
        return reading

    async def plan(self, fax_color: str) -> Rendition:
        return await self._plan(fax_color, is_streamed=False)

    async def plan_stream(self) -> Rendition:
        return await self._plan("rgb", is_streamed=True)

    async def _plan(self, fax_color: str, *, is_streamed: bool) -> Rendition:
        self.reasons = ()
        self._printer = attributes.group(await self._ask(Operation.GET_PRINTER_ATTRIBUTES, {}), Tag.PRINTER)
        status = self._note_status(self._printer)
        if status.is_stopped or not status.is_accepting:
            raise SinkTrouble(f"the printer has stopped: {', '.join(status.causes) or 'it gives no reason'}")
        rendition = capabilities.choose(self._printer, fax_color, self._options, is_streamed=is_streamed)
        await self._log_in(rendition)
        if self._options.margins is None:
            return replace(rendition, margins=margins.of_printer(self._printer, rendition))
        return rendition

    async def send(self, body: Body, rendition: Rendition, key: str, progress: Progress) -> None:
        if self._authenticator and self._authenticator.uses_digest:
            await self._log_in(rendition)  # Its nonce may have gone stale while the fax was rendered.
        job = await self._submit(CountedCopy(body, progress), rendition, key, progress)
        if job.has_ended:
            job.check_printed(())
        else:
            await self._follow(key, progress)

    async def _log_in(self, rendition: Rendition) -> None:
        """Meet the printer's demand for a login with a request that has no fax in it.

        Most printers describe themselves to anyone, and ask for the login only with a job.
        """
        ways = self._printer.all("uri-authentication-supported", str)
        if not (self._expects_login or "basic" in ways or "digest" in ways):
            return
        try:
            await self._ask(Operation.VALIDATE_JOB, {"document-format": _mime_type(rendition)})
        except SinkTrouble as trouble:
            # Whatever else the printer has against the job, it can say of the job itself.
            if printer_jobs.refuses_login(trouble.__cause__):
                raise

    async def _submit(self, copy: CountedCopy, rendition: Rendition, key: str, progress: Progress) -> PrinterJob:
        operation = {
            **self._user,
            "job-name": _job_name(key, progress.checkpoint.copies + 1),
            "document-format": _mime_type(rendition),
        }
        try:
            async with self._client() as client:
                template = _job_template(self._printer, rendition)
                reply = await client.request(Operation.PRINT_JOB, operation, template, copy)
        except DiskError:
            raise
        except Error as error:
            return await self._recover(error, copy, key, progress)
        finally:
            progress.awaiting(None)
        if progress.checkpoint.copy is not CopyState.WHOLE:
            raise Deferred("the printer answered before it had the whole fax")
        job = _job_in(reply)
        await progress.remember(progress.checkpoint.copy_accepted(job_id=job.id, job_name=None))
        return job

    async def _recover(self, error: Error, copy: CountedCopy, key: str, progress: Progress) -> PrinterJob:
        """Print-Job has failed. This gives the job if the printer has made one all the same."""
        message = self._explain(error)
        if printer_jobs.refuses_login(error):
            self._expects_login = True
        if printer_jobs.refuses_this_fax(error):
            raise NotDelivered(message)
        if isinstance(error, Refused) and error.status == Status.JOB_CANCELED:
            raise CanceledAtSink(f"the job was canceled at the printer: {message}")
        if not copy.has_begun or printer_jobs.made_no_job(error):
            await copy.turned_away()
            # A printer that calls itself idle and then says "not now" may be saying that of this document alone.
            is_idle = self._printer.one("printer-state", int) == PrinterState.IDLE
            if is_idle and printer_jobs.says_not_now(error):
                raise Deferred(message)
            raise SinkTrouble(message)
        if progress.checkpoint.copy is CopyState.WHOLE and (job := await self._adopt_job(key, progress)):
            return job
        raise Deferred(message)

    async def _adopt_job(self, key: str, progress: Progress) -> PrinterJob | None:
        """Look for the job that the latest copy has made, so that no other need be sent."""
        job = await self._listed_job(key, progress)
        if job:
            await progress.remember(progress.checkpoint.copy_accepted(job_id=job.id, job_name=job.name))
        return job

    async def _follow(self, key: str, progress: Progress) -> None:
        deadline = time.monotonic() + _FOLLOW_SECONDS
        interval = _FIRST_POLL_SECONDS
        while True:
            try:
                await self._check_job(key, progress)
            except (StillPrinting, SinkTrouble) as unfinished:
                is_moving = isinstance(unfinished, StillPrinting) and not unfinished.is_paused
                if progress.can_resume and (not is_moving or time.monotonic() > deadline):
                    raise
            else:
                return
            await asyncio.sleep(interval)
            interval = min(2 * interval, _MAX_POLL_SECONDS)

    async def _check_job(self, key: str, progress: Progress) -> None:
        """Ask once after a job that the printer has accepted. It returns only if the job has been printed."""
        # This comes first, since a print server that is starting says "not found" of every job, and of its printer.
        printer = await self._ask_status()
        job = await self._job_by_id(progress)
        if job is None or job.state is None:
            job = await self._listed_job(key, progress)
        if job is None or job.state is None:
            await self._ask_status()  # It may have gone down since the first question.
            raise Unconfirmed("the printer accepted the job, but does not say what became of it")
        await progress.remember(progress.checkpoint.copy_accepted(job_id=job.id, job_name=job.name))
        if job.has_ended:
            job.check_printed(printer.causes)
        elif job.is_paused or printer.is_stopped or printer.has_error:
            raise StillPrinting(
                f"the printer has the job, and is waiting: {job.explain(printer.causes)}", is_paused=True
            )
        else:
            raise StillPrinting("the printer has not finished the job", is_paused=False)

    async def _job_by_id(self, progress: Progress) -> PrinterJob | None:
        checkpoint = progress.checkpoint
        if checkpoint.job_id is None:
            return None
        question = {"job-id": checkpoint.job_id, "requested-attributes": printer_jobs.JOB_ATTRIBUTES}
        reply = await self._ask_if_it_can_tell(Operation.GET_JOB_ATTRIBUTES, question)
        if reply is None:
            return None
        job = _job_in(reply)
        # A printer that has been switched off counts from 1 again, and the id may now be somebody else's.
        if job.name and checkpoint.job_name and job.name != checkpoint.job_name:
            return None
        return job

    async def _listed_job(self, key: str, progress: Progress) -> PrinterJob | None:
        checkpoint = progress.checkpoint
        # In this order, a job that finishes between the two questions is still found.
        for which in ("not-completed", "completed"):
            question: Plain = {"which-jobs": which, "requested-attributes": printer_jobs.JOB_ATTRIBUTES}
            reply = await self._ask_if_it_can_tell(Operation.GET_JOBS, question)
            jobs = attributes.groups(reply, Tag.JOB) if reply else []
            for job in map(PrinterJob.of, jobs):
                if job.name == _job_name(key, checkpoint.copies):
                    return job
                if job.id and job.id == checkpoint.job_id and job.name == checkpoint.job_name:
                    return job
        return None

    async def _ask_status(self) -> PrinterStatus:
        wanted: Plain = {"requested-attributes": printer_jobs.STATE_ATTRIBUTES}
        reply = await self._ask(Operation.GET_PRINTER_ATTRIBUTES, wanted)
        return self._note_status(attributes.group(reply, Tag.PRINTER))

    def _note_status(self, printer: View) -> PrinterStatus:
        status = PrinterStatus.of(printer)
        # They are only warnings in our own state, since we still take faxes.
        self.reasons = tuple(f"{cause}-warning" for cause in status.causes)
        return status

    async def _ask(self, operation: Operation, question: Plain) -> codec.Message:
        """A question has no fax in it, so whatever goes wrong with one is the printer's trouble."""
        try:
            async with self._client() as client:
                return await client.request(operation, {**self._user, **question})
        except Error as error:
            raise SinkTrouble(self._explain(error)) from error

    def _explain(self, error: Error) -> str:
        if printer_jobs.refuses_login(error) and not self._authenticator:
            return f"{error}; to log in, {printer_login.HOW_TO_GIVE_ONE}"
        return str(error)

    async def _ask_if_it_can_tell(self, operation: Operation, question: Plain) -> codec.Message | None:
        """None, if the printer does not know the job or will not answer such a question."""
        try:
            return await self._ask(operation, question)
        except SinkTrouble as trouble:
            if isinstance(trouble.__cause__, Refused) and trouble.__cause__.status not in RETRYABLE:
                return None
            raise

    @asynccontextmanager
    async def _client(self) -> AsyncIterator[PrinterClient]:
        first_address, first_version = self._address, self._version
        client = PrinterClient(first_address, self._trust, version=first_version, authenticator=self._authenticator)
        async with client:
            yield client
            # The client may have had to change to TLS, or to IPP 1.1. The next one starts from there. One that has
            # not must leave alone what another has learnt meanwhile.
            if client.address != first_address:
                self._address = client.address
            if client.version != first_version:
                self._version = client.version


def _mime_type(rendition: Rendition) -> str:
    return capabilities.LANGUAGES[rendition.format].mime_type


def _job_name(key: str, copy_number: int) -> str:
    """Each copy has its own, so that the job of one that broke off is never taken for that of the next."""
    if copy_number > 1:
        return f"Fax {key} (try {copy_number})"
    return f"Fax {key}"


def _job_in(reply: codec.Message) -> PrinterJob:
    """A reply about one job. Some printers put its attributes in the wrong group, or lose the group's tag."""
    merged: codec.Attributes = {}
    for group in reply.groups:
        if group.tag == Tag.JOB:
            merged |= group.attributes
        elif group.tag != Tag.UNSUPPORTED_GROUP or "job-id" in group.attributes:
            merged = group.attributes | merged
    return PrinterJob.of(View(merged))


def _job_template(printer: View, rendition: Rendition) -> Plain:
    """Some printers refuse a job over a value that they do not list, so only PCLm's own attribute goes unasked."""
    template: Plain = {}
    sheets = rendition.media or ()
    # With several sizes loaded, each page names its own.
    if len(sheets) == 1 and sheets[0] in printer.all("media-supported", str):
        template["media"] = sheets[0]
    color_mode = "color" if rendition.color == "rgb" else "monochrome"
    if color_mode in printer.all("print-color-mode-supported", str):
        template["print-color-mode"] = color_mode
    resolution = Resolution(rendition.dpi, rendition.dpi)
    if resolution in printer.all("printer-resolution-supported", Resolution):
        template["printer-resolution"] = resolution
    if "one-sided" in printer.all("sides-supported", str):
        template["sides"] = "one-sided"
    if rendition.format == "pclm":
        template["pclm-source-resolution"] = resolution
    return template


def make(uri: str, settings: SinkSettings) -> Sink:
    return Printer(uri, settings)
