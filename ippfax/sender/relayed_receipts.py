"""Judges a receipt that a server has passed on. We saw neither its signer nor the document that the server sent."""

from dataclasses import replace

from ippfax.ipp import address, receipt
from ippfax.ipp.pins import Lineage, Pins
from ippfax.pdfis.errors import Invalid, Usage
from ippfax.sender.history import Entry
from ippfax.sender.remote_destination import RemoteDestination
from ippfax.sender.remote_queue import RemoteJob
from ippfax.sender.states import TargetState
from ippfax.sender.verification import has_had

_OTHER_DOCUMENT = "it is for the server's own encoding of the fax, and not for the file that you sent"
_SERVERS_OWN = "the server signed it itself, so it shows only that the fax is in one of the server's own mailboxes"


def with_receipt(destination: RemoteDestination, job: RemoteJob, entry: Entry, pins: Pins) -> RemoteDestination:
    """The destination with the job's receipt for it, if that is valid, and is for this fax."""
    data = job.receipts.get(destination.uri)
    if not data or destination.state != TargetState.DELIVERED:
        return destination
    try:
        signed = receipt.verify(data, "the receipt")
    except Invalid:
        return destination
    signed_for = signed["sha256"], signed["pages"]
    caveats = []
    if signed_for != (entry.sha256, entry.pages):
        if signed_for != (job.sha256, job.pages):
            return destination
        caveats.append(_OTHER_DOCUMENT)
    if doubt := _doubt_about(receipt.signer_of(signed), destination.uri, address.parse(entry.address).authority, pins):
        caveats.append(doubt)
    return replace(destination, receipt=signed, receipt_caveat="; ".join(caveats) or None)


def _doubt_about(signer: Lineage, uri: str, server: str, pins: Pins) -> str | None:
    known = pins.all()
    try:
        receiver = address.parse(uri).authority
    except Usage:  # Only the server knows who answers for a telephone number.
        receiver = ""
    if receiver in known:
        if has_had(known[receiver], signer):
            return None
        return f"its signer is not the certificate that you have pinned for {receiver}"
    if server in known and has_had(known[server], signer):
        return _SERVERS_OWN
    return None
