"""Asks a receiver whether it is up, and what it supports."""

from collections.abc import Callable
from dataclasses import dataclass

from ippfax.ipp import attributes
from ippfax.ipp.address import Address
from ippfax.ipp.attributes import View
from ippfax.ipp.client import Client, Login
from ippfax.ipp.codec import Range
from ippfax.ipp.constants import Operation, PrinterState, Tag
from ippfax.ipp.trust import Trust
from ippfax.sender.transmission import sheets_of

_K_OCTET = 1024
_STATE_NAMES = {PrinterState.IDLE: "idle", PrinterState.PROCESSING: "busy", PrinterState.STOPPED: "stopped"}


@dataclass(frozen=True, kw_only=True)
class ReceiverStatus:
    """What a receiver says of itself. None is what it did not say, or said in a way that we do not know."""

    address: Address
    name: str
    location: str
    software: str
    state: PrinterState | None
    reasons: list[str]
    accepting: bool | None
    ippfax_versions: list[str]
    formats: list[str]
    media: list[str]  # Empty if it takes any size.
    color: bool | None
    max_bytes: int | None
    max_pages: int | None
    needs_login: bool
    fingerprint: str | None  # None without TLS.

    @property
    def state_name(self) -> str:
        if self.state is None:
            return "unknown"
        return _STATE_NAMES[self.state]


async def read_status(
    address: Address, trust: Trust, login: Login | None, note: Callable[[str], None]
) -> ReceiverStatus:
    async with Client(address, trust, login, note) as client:
        reply = await client.request(Operation.GET_PRINTER_ATTRIBUTES)
    printer = attributes.group(reply, Tag.PRINTER)
    return ReceiverStatus(
        address=client.address,  # It has become ipps:// if the receiver insisted on TLS.
        name=printer.text("printer-name"),
        location=printer.text("printer-location"),
        software=printer.text("printer-make-and-model"),
        state=printer.enum("printer-state", PrinterState),
        reasons=[reason for reason in printer.all("printer-state-reasons", str) if reason != "none"],
        accepting=printer.one("printer-is-accepting-jobs", bool),
        ippfax_versions=printer.all("ippfax-versions-supported", str),
        formats=printer.all("document-format-supported", str),
        media=list(sheets_of(printer)),
        color=printer.one("color-supported", bool),
        max_bytes=_upper_bound(printer, "job-k-octets-supported", unit=_K_OCTET),
        max_pages=_upper_bound(printer, "job-impressions-supported"),
        needs_login="basic" in printer.all("uri-authentication-supported", str),
        fingerprint=client.fingerprint,
    )


def _upper_bound(printer: View, name: str, unit: int = 1) -> int | None:
    supported = printer.one(name, Range)
    if supported is None:
        return None
    return supported.high * unit
