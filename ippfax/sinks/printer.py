"""`ipp://` and `ipps://`: a printer, or a CUPS queue."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from ippfax.daemon.config import Config
from ippfax.export.rendition import Rendition
from ippfax.ipp import address, attributes
from ippfax.ipp.attributes import View
from ippfax.ipp.client import Body, Client
from ippfax.ipp.codec import Resolution
from ippfax.ipp.constants import JobState, Operation, Tag
from ippfax.ipp.errors import Refused
from ippfax.ipp.trust import Pins, Trust
from ippfax.pdfis.errors import NotDelivered
from ippfax.sinks import Parcel, Sink, StreamingSink, capabilities, options_of

_STOPPED = 5
_USER = {"requesting-user-name": "ippfax"}


class Printer(StreamingSink):
    def __init__(self, uri: str, config: Config) -> None:
        self._address = address.parse(uri, "/ipp/print")
        self._fixed = options_of(uri.partition("?")[2], capabilities.LANGUAGES)
        self._trust = Trust(Pins(config.data_dir / "pins.json"))
        self._version = 2, 0
        self._printer = View({})

    @asynccontextmanager
    async def _client(self) -> AsyncIterator[Client]:
        async with Client(self._address, self._trust, version=self._version) as client:
            yield client
            self._address, self._version = client.address, client.version  # What it has fallen back to.

    async def plan(self, color: str) -> Rendition:
        self.reasons = ()
        async with self._client() as client:
            reply = await client.request(Operation.GET_PRINTER_ATTRIBUTES, _USER)
        printer = self._printer = attributes.group(reply, Tag.PRINTER)
        keywords = (
            re.fullmatch(r"([a-z][a-z0-9-]{0,60}?)(-error|-warning)?", item)
            for item in printer.all("printer-state-reasons", str)
        )
        causes = [match[1] for match in keywords if match and not match[1].endswith(("none", "-report"))][:10]
        self.reasons = tuple(f"{cause}-warning" for cause in causes)
        if printer.one("printer-state", int) == _STOPPED or printer.one("printer-is-accepting-jobs", bool) is False:
            raise NotDelivered(f"the printer has stopped: {', '.join(causes) or 'it gives no reason'}", retry=True)
        return capabilities.choose(printer, color, self._fixed)

    async def send(self, body: Body, plan: Rendition, key: str) -> None:
        printer, resolution = self._printer, Resolution(plan.dpi, plan.dpi)
        mode = "color" if plan.color == "rgb" else "monochrome"
        offered = {
            # With several sizes loaded, each page names its own.
            "media": plan.media[0]
            if plan.media and len(plan.media) == 1 and plan.media[0] in printer.all("media-supported", str)
            else None,
            "print-color-mode": mode if mode in printer.all("print-color-mode-supported", str) else None,
            "printer-resolution": resolution
            if resolution in printer.all("printer-resolution-supported", Resolution)
            else None,
            "sides": "one-sided" if "one-sided" in printer.all("sides-supported", str) else None,
            "pclm-source-resolution": resolution if plan.format == "pclm" else None,
        }
        request = {**_USER, "job-name": f"Fax {key}", "document-format": capabilities.LANGUAGES[plan.format].mime_type}
        async with self._client() as client:
            job = attributes.group(await client.request(Operation.PRINT_JOB, request, offered, body), Tag.JOB)
        if job.one("job-state", int) in (JobState.ABORTED, JobState.CANCELED):
            raise NotDelivered(f"the printer gave the job up: {job.text('job-state-reasons')}")

    async def _has_job(self, key: str) -> bool:
        """In this order, a job that finishes between the two questions is still found."""
        async with self._client() as client:
            for which in ("not-completed", "completed"):
                request = {**_USER, "which-jobs": which, "requested-attributes": ["job-name", "job-state"]}
                try:
                    reply = await client.request(Operation.GET_JOBS, request)
                except Refused as refusal:
                    if refusal.retry:
                        raise
                    continue  # It cannot tell. A second copy is better than none.
                for job in attributes.groups(reply, Tag.JOB):
                    if job.one("job-name", str) == f"Fax {key}" and job.one("job-state", int) != JobState.ABORTED:
                        return True
        return False

    async def deliver(self, parcel: Parcel) -> None:
        if not (parcel.unsure and await self._has_job(parcel.key)):
            await super().deliver(parcel)


def make(uri: str, config: Config) -> Sink:
    return Printer(uri, config)
