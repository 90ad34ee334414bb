"""What `ippfax demo` does: a real sender and a real receiver in one process, on loopback."""

import asyncio
import os
import secrets
import sys
import webbrowser
from contextlib import suppress
from pathlib import Path

from ippfax.cli import sample
from ippfax.cli.common import fields, note, progress, say
from ippfax.common.text import count
from ippfax.daemon import app
from ippfax.daemon.config import Config
from ippfax.daemon.receiver import Receiver
from ippfax.export.rendering import save
from ippfax.export.rendition import Rendition
from ippfax.ipp import address
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.model.settings import FaxOut
from ippfax.pdfis import limits
from ippfax.producer.options import Options
from ippfax.sender import sending
from ippfax.sender.preparation import Prepared, prepare
from ippfax.sender.retry import Policy
from ippfax.sender.target import Target
from ippfax.sender.transmission import Envelope
from ippfax.services.access import OPERATOR

_ENVELOPE = Envelope(
    sender_uri="ipps://demo.invalid",
    user="demo",
    sender="The demo sender",
    recipient="The demo receiver",
    subject="A first fax",
)
_PICTURE_DPI = 100


def demonstrate(names: list[str], folder: Path, *, stay: bool) -> None:
    """Send the named files, or else a sample. With `stay`, the receiver runs on until Ctrl-C."""
    options = Options(
        sender=_ENVELOPE.sender,
        sender_uri=_ENVELOPE.sender_uri,
        recipient=_ENVELOPE.recipient,
        subject=_ENVELOPE.subject,
        message="This fax went through TLS to a receiver on this machine, and nowhere else.",
        organisation="Example Office",
        telephone="+1 202 555 0100",
        notice="This fax is confidential. If it is not for you, please tell the sender and destroy it.",
        cover=not names,
    )
    with prepare(names or sample.write(folder), options, recode=False, note=note) as prepared:
        asyncio.run(_run(prepared, folder, stay=stay))


async def _run(prepared: Prepared, folder: Path, *, stay: bool) -> None:
    faxout = FaxOut(enabled=stay, allow=("127.0.0.1:*",))
    async with app.running(Config(listen=("127.0.0.1:0",), data_dir=folder / "receiver", faxout=faxout)) as receiver:
        (port,) = receiver.ports
        target = Target(
            name="the demo",
            address=address.Address(scheme="ippfax", host=port.host, port=port.number, path=address.FAXIN),
            envelope=_ENVELOPE,
            trust=Trust(pins=Pins(folder / "pins.json"), fingerprint=receiver.identity.fingerprint),
        )
        with progress("Connecting") as show:
            await sending.send(prepared, [target], Policy(retries=0), note, show)
        if target.error:
            raise target.error
        _show_what_came(receiver, target, folder)
        if stay:
            await _offer_inbox(receiver, f"https://{port.host}:{port.number}/inbox")


def _show_what_came(receiver: Receiver, target: Target, folder: Path) -> None:
    entry = receiver.services.inbox.get(OPERATOR, target.job_id or 0)
    document = entry.document()
    pictures = save(document, str(folder / "page-%d.png"), Rendition(format="png", dpi=_PICTURE_DPI))
    pages = count(entry.fax.pages, "page")
    say(f"Delivered {pages} through TLS to {target.address}, and got a signed receipt.", "green")
    fields(
        [
            ("Received PDF", document),
            *(("Page picture", name) for name in pictures),
            ("Peak cache use", f"{entry.fax.peak_cache_bytes:,} bytes of the {limits.CACHE_BYTES:,} allowed"),
        ]
    )


async def _offer_inbox(receiver: Receiver, url: str) -> None:
    password = secrets.token_urlsafe(9)
    receiver.services.accounts.add(OPERATOR, "demo", password, admin=True, mailboxes=[])
    fields([("Inbox", url), ("User", "demo"), ("Password", password)])
    say("Your browser will warn that it does not know the certificate. Ctrl-C stops the receiver.")
    with suppress(asyncio.CancelledError):  # This is how Ctrl-C arrives.
        # Without a screen, Python would start a text browser in this very terminal.
        if sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ:
            await asyncio.to_thread(webbrowser.open, url)
        await receiver.supervisor.stop.wait()
