"""`ipp://` and `ipps://`: a printer, or a CUPS queue."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ippfax.export.rendition import Rendition
from ippfax.ipp import address, attributes
from ippfax.ipp.attributes import Plain, View
from ippfax.ipp.client import Body, Client
from ippfax.ipp.codec import Resolution
from ippfax.ipp.constants import JobState, Operation, PrinterState, Tag
from ippfax.ipp.errors import Refused
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import NotDelivered
from ippfax.sinks import capabilities
from ippfax.sinks.base import DeliveryRequest, Sink, SinkSettings, StreamingSink
from ippfax.sinks.options import parse_options

_USER = {"requesting-user-name": "ippfax"}
_REASON = re.compile(r"(?P<cause>[a-z][a-z0-9-]{0,60}?)(-error|-warning)?")
_MAX_REASONS = 10


class Printer(StreamingSink):
    def __init__(self, uri: str, settings: SinkSettings) -> None:
        self._address = address.parse(uri, "/ipp/print")
        self._options = parse_options(uri.partition("?")[2], capabilities.LANGUAGES)
        self._trust = Trust(Pins(settings.pins_file))
        self._version = (2, 0)
        self._printer = View({})  # What it said of itself when it was last asked.

    async def deliver(self, request: DeliveryRequest) -> None:
        if request.unsure and await self._has_job(request.key):
            return
        await super().deliver(request)

    async def plan(self, fax_color: str) -> Rendition:
        self.reasons = ()
        async with self._client() as client:
            reply = await client.request(Operation.GET_PRINTER_ATTRIBUTES, _USER)
        printer = self._printer = attributes.group(reply, Tag.PRINTER)
        causes = _causes(printer)
        # They are only warnings in our own state, since we still take faxes.
        self.reasons = tuple(f"{cause}-warning" for cause in causes)
        is_stopped = printer.one("printer-state", int) == PrinterState.STOPPED
        if is_stopped or printer.one("printer-is-accepting-jobs", bool) is False:
            raise NotDelivered(f"the printer has stopped: {', '.join(causes) or 'it gives no reason'}", retry=True)
        return capabilities.choose(printer, fax_color, self._options)

    async def send(self, body: Body, rendition: Rendition, key: str) -> None:
        mime_type = capabilities.LANGUAGES[rendition.format].mime_type
        operation = {**_USER, "job-name": _job_name(key), "document-format": mime_type}
        async with self._client() as client:
            reply = await client.request(Operation.PRINT_JOB, operation, _job_template(self._printer, rendition), body)
        job = attributes.group(reply, Tag.JOB)
        if job.one("job-state", int) in (JobState.ABORTED, JobState.CANCELED):
            raise NotDelivered(f"the printer gave the job up: {job.text('job-state-reasons')}")

    @asynccontextmanager
    async def _client(self) -> AsyncIterator[Client]:
        async with Client(self._address, self._trust, version=self._version) as client:
            yield client
            # The client may have had to change to TLS, or to IPP 1.1. The next one starts from there.
            self._address = client.address
            self._version = client.version

    async def _has_job(self, key: str) -> bool:
        async with self._client() as client:
            # In this order, a job that finishes between the two questions is still found.
            for which in ("not-completed", "completed"):
                operation = {**_USER, "which-jobs": which, "requested-attributes": ["job-name", "job-state"]}
                try:
                    reply = await client.request(Operation.GET_JOBS, operation)
                except Refused as refusal:
                    if refusal.retry:
                        raise
                    continue  # It cannot tell. A second copy is better than none.
                for job in attributes.groups(reply, Tag.JOB):
                    if job.one("job-name", str) == _job_name(key) and job.one("job-state", int) != JobState.ABORTED:
                        return True
        return False


def _job_name(key: str) -> str:
    return f"Fax {key}"


def _causes(printer: View) -> list[str]:
    """The printer's errors and warnings, without their severity. Anyone can read them from us, so only keywords."""
    causes = []
    for keyword in printer.all("printer-state-reasons", str):
        match = _REASON.fullmatch(keyword)
        if match and not match["cause"].endswith(("none", "-report")):
            causes.append(match["cause"])
    return causes[:_MAX_REASONS]


def _job_template(printer: View, rendition: Rendition) -> Plain:
    """Only values that the printer lists, since some refuse a job over an attribute that they do not know."""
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
