"""`ippfax demo`."""

import asyncio
import secrets
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import click

from ippfax.cli.common import fields, note, progress, say
from ippfax.common import text


async def _demonstrate(names: list[str], folder: Path, stay: bool) -> None:
    from ippfax.cli import sample
    from ippfax.daemon import server
    from ippfax.daemon.config import Config, FaxOut
    from ippfax.export.rendering import save
    from ippfax.export.rendition import Rendition
    from ippfax.ipp import address
    from ippfax.ipp.trust import Pins, Trust
    from ippfax.producer.options import Options
    from ippfax.sender import sending
    from ippfax.sender.retry import Policy
    from ippfax.sender.transmission import Envelope

    envelope = Envelope("ipps://demo.invalid", "demo", "The demo sender", "The demo receiver", "A first fax")
    message = "This fax went through TLS to a receiver on this machine, and nowhere else."
    options = Options(
        sender=envelope.sender,
        sender_uri=envelope.sender_uri,
        recipient=envelope.recipient,
        subject=envelope.subject,
        message=message,
        cover=not names,
    )
    names = names or sample.write(folder)
    config = Config(listen=("127.0.0.1:0",), data_dir=folder / "receiver", faxout=FaxOut(stay, ("127.0.0.1:*",)))
    with sending.prepare(names, options, False, note) as prepared:
        async with server.running(config) as receiver:
            core, (host, port, _) = receiver.core, receiver.listeners[0]
            trust = Trust(Pins(folder / "pins.json"), core.identity.fingerprint)
            target = sending.Target("the demo", address.Address("ippfax", host, port, address.FAXIN), envelope, trust)
            with progress("Connecting") as show:
                await sending.send(prepared, [target], Policy(0), note, show)
            if target.error:
                raise target.error
            fax = core.inbox.get(target.job_id or 0)
            assert fax
            pictures = save(core.spool.document(fax.name), str(folder / "page-%d.png"), Rendition("png", 100))
            say(
                f"Delivered {text.count(fax.pages, 'page')} through TLS to {target.address}, and got a signed receipt.",
                "green",
            )
            cache = f"{fax.details['peak_cache_bytes']:,} bytes of the 4,194,304 allowed"
            fields(
                [
                    ("Received PDF", core.spool.document(fax.name)),
                    *(("Page picture", name) for name in pictures),
                    ("Peak cache use", cache),
                ]
            )
            if stay:
                core.store.users.add("demo", password := secrets.token_urlsafe(9), True, [])
                url = f"https://{host}:{port}/inbox"
                fields([("Inbox", url), ("User", "demo"), ("Password", password)])
                say("Your browser will warn that it does not know the certificate. Ctrl-C stops the receiver.")
                with suppress(asyncio.CancelledError):
                    await _browse(url)
                    await receiver.stop.wait()


async def _browse(url: str) -> None:
    import os
    import sys
    import webbrowser

    # Without a screen, Python would start a text browser in this very terminal.
    if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
        await asyncio.to_thread(webbrowser.open, url)


@click.command()
@click.argument("names", metavar="[FILE]...", nargs=-1, type=click.Path(readable=False))
@click.option("--open", "stay", is_flag=True, help="Leave the receiver running, and open its inbox in a browser.")
def demo(names: tuple[str, ...], stay: bool) -> None:
    """Start a receiver on this machine, send it a sample or your own files, and show what came.

    \b
    Example:
      ippfax demo --open
    """
    folder = Path(tempfile.mkdtemp(prefix="ippfax-demo-"))
    try:
        asyncio.run(_demonstrate(list(names), folder, stay))
    except Exception:
        shutil.rmtree(folder)
        raise
