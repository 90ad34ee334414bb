"""What the tests of the HylaFAX gateway and source share: the daemon's part for each, and a tap on hfaxd's line."""

import asyncio
import io
import secrets
import shutil
import socket
import socketserver
import threading
from contextlib import asynccontextmanager, contextmanager, suppress
from types import SimpleNamespace

from PIL import Image, ImageDraw, ImageFont

from ippfax import gateways, sources
from ippfax.export.rendering import save
from ippfax.gateways.base import Dialling, GatewaySettings
from ippfax.model.settings import Mail
from ippfax.model.source_settings import SourceSettings
from ippfax.producer.text.fonts import SANS
from ippfax.sources.base import Surroundings, Unreadable
from support.pictures import at_dpi, encode, ink, noise, saved
from support.rig import FAR_NUMBER

CALLER = '+1 202 "555"\t0100\n2025550100\nnear %s office\n12025550199'


def page(number, rows=600, *, slow=False):
    """A page that is like no other. A `slow` one keeps the line for some ten seconds more."""
    image = ink(2480, rows, seed=number)
    ImageDraw.Draw(image).text((900, 200), f"Page {number}", 0, ImageFont.truetype(SANS, 150))
    if slow:
        image.paste(noise(300, 80, "1", seed=number).resize((900, 240)), (1400, 20))
        image.paste(noise(700, 50, "1", seed=number).resize((2100, 150)), (100, 420))
    return at_dpi(image)


def line_tiff(number):
    image = page(number).crop((0, 0, 1728, 600))
    return saved(image, "TIFF", compression="group4", dpi=(204, 196), description=CALLER)


def queued(site, number, data=None, *, error="", dialled="12025550199", log="log/xferfaxlog"):
    """Puts a fax in a site's receive queue, and its record in the log."""
    path = site.spool / "recvq" / f"fax{number:09}.tif"
    path.write_bytes(data or line_tiff(number))
    written = [path]
    if log:
        fields = ["12/24/26 23:34", "RECV", f"{number:09}", "tty", f"recvq/{path.name}", '""', "fax", '""', '""', "0"]
        fields += ["1", "0:00:17", "0:00:17", f'"{error}"', '"near"', '"2025550100"', f'"{dialled}"', '""', '""']
        with (site.spool / log).open("a") as file:
            file.write("\t".join(fields) + "\n")
        written.append(site.spool / log)
    for file in written:
        shutil.chown(file, "uucp", "uucp")
        file.chmod(0o600)
    return path


def gateway(uri, password_file=None):
    settings = GatewaySettings(password_file=password_file, pins_file=None, commands={}, mail=Mail())
    return gateways.make(uri, settings)


def source(uri, password_file=None, **keys):
    return sources.make(SourceSettings(uri=uri, password_file=password_file, **keys), Surroundings())


class Call:
    """One call, as the dispatcher gives it to a gateway."""

    def __init__(self, folder, pages=None, number=FAR_NUMBER, user="ann", **dialling):
        self.key = secrets.token_hex(16)
        self.job = SimpleNamespace(user=user)
        self.to = Dialling(dial=number, number=number, **dialling)
        self.checkpoint = {}
        self.canceled = asyncio.Event()
        self.sheets = len(pages) if pages else 1
        self.fax = folder / f"{self.key}.pdf"
        self.fax.write_bytes(encode(*(pages or [page(1)])))
        self.tiff = self.fax.with_suffix(".tif")

    async def save(self, checkpoint):
        self.checkpoint = dict(checkpoint)

    async def report(self, pages=None):
        pass

    @asynccontextmanager
    async def document(self, rendition):
        save(self.fax, str(self.tiff), rendition)
        yield self.tiff


class Reception:
    """The receiver, as a source sees it. `errors` are raised for the files that they name."""

    def __init__(self, **errors):
        self.errors = errors
        self.offered = []
        self.taken = {}

    async def take(self, offer, document):
        self.offered.append(offer)
        data = b"".join([chunk async for chunk in document])
        if error := self.errors.get(offer.name.removesuffix(".tif")):
            raise error
        try:
            Image.open(io.BytesIO(data))
        except OSError as error:
            raise Unreadable(str(error)) from None
        self.taken[offer.name] = data
        return len(self.taken)


@contextmanager
def serving(handle):
    """A server on loopback, which calls `handle` with each connection's socket. Gives its port."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                handle(self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def tap(site, command, act, *, nth=1, after=False):
    """A way to a real hfaxd, which calls `act` and drops the connection at the nth line that begins with `command`.

    With `after`, hfaxd gets that line, and its reply is lost. Gives the URI to use.
    """
    seen = []

    def handle(client):
        with socket.create_connection(("127.0.0.1", site.port)) as server:
            is_cut = threading.Event()
            has_replied = threading.Event()

            def pass_replies():
                with suppress(OSError):
                    while (data := server.recv(4096)) and not is_cut.is_set():
                        client.sendall(data)
                has_replied.set()

            threading.Thread(target=pass_replies, daemon=True).start()
            for line in client.makefile("rb"):
                if line.startswith(command.encode()):
                    seen.append(line)
                    if len(seen) == nth:
                        is_cut.set()
                        if after:
                            server.sendall(line)
                            has_replied.wait(30)
                        act()
                        break
                server.sendall(line)
            server.shutdown(socket.SHUT_RDWR)

    with serving(handle) as port:
        yield f"hylafax://fax@127.0.0.1:{port}"
