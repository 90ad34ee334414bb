"""Tells the local network, by DNS-SD, where the receiver is and what it takes."""

import asyncio

from ippfax import __version__
from ippfax.common.text import clean
from ippfax.daemon.config import Config
from ippfax.daemon.http.connection import plain_address
from ippfax.daemon.http.ports import Port
from ippfax.daemon.identity import Identity
from ippfax.daemon.ipp import description, job_template
from ippfax.ipp import address

_MAX_NOTE_BYTES = 200  # A key and its value together may have 255.


async def announce(config: Config, identity: Identity, ports: list[Port]) -> None:
    """Runs until it is canceled. A receiver that listens only on loopback announces nothing."""
    public = [(port.host, port.number, port.secure) for port in ports if not plain_address(port.host).is_loopback]
    if not config.discovery or not public:
        return
    from ippfax.ipp import discovery  # zeroconf is large, and many receivers never need it.

    record = _txt_record(config, identity)
    subtypes = []
    if job_template.converts(config):
        # Every port takes TLS, but the one that is meant for it comes first.
        _, port, _ = max(public, key=lambda listener: listener[2])
        record |= _for_print_dialogs(config, address.join(address.announced_host(record["UUID"]), port))
        subtypes = ["_print", "_universal"]  # IPP Everywhere's, and Apple's.
    async with discovery.announced(config.name, public, record, subtypes):
        await asyncio.Event().wait()


def _txt_record(config: Config, identity: Identity) -> dict[str, str]:
    """The keys are those of the Bonjour Printing Specification and PWG 5100.14, but for our own `ippfax`."""
    formats = [name for name in description.document_formats(config) if name != description.ANY_FORMAT]
    record = {
        "txtvers": "1",
        "qtotal": "1",
        "rp": address.FAXIN.removeprefix("/"),
        "ty": f"ippfax {__version__}",
        "ippfax": "1.0",
        "UUID": str(identity.uuid),
        "note": clean(config.location, _MAX_NOTE_BYTES),
        "Color": "T",
        "Duplex": "F",
        "pdl": ",".join(formats),
        "Fax": "F",
        "TLS": "1.2",
    }
    if config.faxout.enabled:
        record["Fax"] = "T"
        record["rfo"] = address.FAXOUT.removeprefix("/")
    return record


def _for_print_dialogs(config: Config, authority: str) -> dict[str, str]:
    return {
        "adminurl": f"https://{authority}/inbox",
        "air": "username,password" if config.access.require_identity else "none",
        "kind": "document,photo",
        "product": "(ippfax)",
        "URF": ",".join(description.URF),
    }
