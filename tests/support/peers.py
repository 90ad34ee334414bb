"""The other ends that a test starts on loopback: CUPS's real servers, and stand-ins that misbehave."""

import contextlib
import http.server
import os
import shlex
import signal
import socket
import subprocess
import tempfile
import threading
from pathlib import Path

from ippfax.ipp import attributes, codec
from ippfax.ipp.codec import Resolution
from ippfax.ipp.constants import Operation, Tag
from support import needs
from support.daemon import free_port, listening, until, unverified


@contextlib.contextmanager
def started(command, port, **options):
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    process = subprocess.Popen(list(map(str, command)), start_new_session=True, **quiet, **options)
    try:
        until(lambda: listening(port) or process.poll() is not None)
        assert process.poll() is None
        yield
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def ippeveprinter(port, folder, formats="image/pwg-raster", command="/bin/true"):
    """With a private bus it starts without Avahi, and listens on loopback only."""
    folder.mkdir(exist_ok=True)
    printer = [needs.tool("ippeveprinter"), "-r", "off", "-n", "localhost", "-p", port, "-f", formats, "-k"]
    line = shlex.join(map(str, [*printer, "-c", command, "-d", folder, "test"]))
    script = f"DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS exec {line}"
    return started([needs.tool("dbus-run-session"), "--", "sh", "-c", script], port)


@contextlib.contextmanager
def cupsd():
    """Gives a function that runs CUPS's commands against a scheduler with a configuration of its own."""
    port = free_port()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        root.chmod(0o755)  # Filters run as lp.
        places = {key: root / key for key in ("RequestRoot", "CacheDir", "StateDir", "TempDir")}
        for path in places.values():
            path.mkdir()
            path.chmod(0o1777)
        places |= {"ServerRoot": root, **{key: root / key for key in ("AccessLog", "ErrorLog", "PageLog", "Printcap")}}
        (root / "cups-files.conf").write_text("".join(f"{key} {path}\n" for key, path in places.items()))
        policy = "<Policy default>\n<Limit All>\nOrder deny,allow\n</Limit>\n</Policy>\n"
        (root / "cupsd.conf").write_text(f"Listen 127.0.0.1:{port}\nBrowsing Off\nDefaultAuthType None\n{policy}")
        with started([needs.tool("cupsd"), "-f", "-c", root / "cupsd.conf", "-s", root / "cups-files.conf"], port):
            environment = {**os.environ, "CUPS_SERVER": f"127.0.0.1:{port}", "HOME": name}
            yield lambda *command: needs.run(*command, env=environment)


def add_everywhere_queue(cups, name, uri):
    """cupsd asks the printer about itself only after lpadmin has returned, and prints in monochrome until then."""
    cups("lpadmin", "-p", name, "-E", "-v", uri, "-m", "everywhere")
    until(lambda: b"IPP Everywhere" in cups("lpoptions", "-p", name))


@contextlib.contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


class Stub(http.server.ThreadingHTTPServer):
    """An IPP server. `fault(handler, message, document)` may answer in its place, by returning True."""

    PRINTER = {
        "document-format-supported": "image/pwg-raster",
        "pwg-raster-document-resolution-supported": Resolution(300, 300),
        "pwg-raster-document-type-supported": "black_1",
        "printer-state": 3,
    }

    def __init__(self, fault=lambda *_: False, port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.fault, self.printer, self.jobs, self.operations = fault, dict(self.PRINTER), [], []
        self.uri = f"ipp://127.0.0.1:{self.server_port}/ipp/print"

    def handle_error(self, *_):
        """Faults break connections on purpose."""


class _Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def body(self):
        if "Content-Length" in self.headers:
            return self.rfile.read(int(self.headers["Content-Length"]))
        return b"".join(iter(lambda: self.rfile.read(int(self.rfile.readline(), 16) + 2)[:-2], b""))

    def answer(self, data, status=200, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(data), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(data)
        return True

    def reply(self, status=0, tag=Tag.JOB, *groups):
        built = [attributes.operation_group({}), *(codec.Group(tag, attributes.build(group)) for group in groups)]
        return self.answer(codec.encode(codec.Message(status, 1, built)))

    def keep(self, message, document):
        self.server.jobs.append((attributes.group(message, Tag.OPERATION).text("job-name"), document))

    def do_POST(self):
        decoder = codec.Decoder()
        message = decoder.feed(self.body())
        self.server.operations.append(message.code)
        if self.server.fault(self, message, decoder.rest):
            return
        if message.code == Operation.PRINT_JOB:
            self.keep(message, decoder.rest)
        jobs = [{"job-name": name, "job-state": 9} for name, _ in self.server.jobs]
        printer = message.code == Operation.GET_PRINTER_ATTRIBUTES
        self.reply(0, *((Tag.PRINTER, self.server.printer) if printer else (Tag.JOB, *jobs)))


class Relay:
    """Stands between a sender and a daemon with the daemon's own key, and cuts a Print-Job at chosen stages.

    Each of `cuts` is used once: "header", "body", "last chunk" or "reply". With "stay down" it then stops.
    """

    def __init__(self, daemon, *cuts):
        import ssl

        self.cuts, self.uploads, self._port = list(cuts), 0, daemon.port
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._context.load_cert_chain(daemon.data / "identity.pem")
        self._socket = socket.create_server(("127.0.0.1", 0))
        self.url = f"ippfax://127.0.0.1:{self._socket.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._relay, args=[self._socket.accept()[0]], daemon=True).start()

    def _relay(self, raw):
        with (
            contextlib.suppress(OSError, ValueError, KeyError),
            self._context.wrap_socket(raw, server_side=True) as near,
        ):
            with unverified().wrap_socket(socket.create_connection(("127.0.0.1", self._port))) as far:
                readers = near.makefile("rb"), far.makefile("rb")
                with readers[0], readers[1]:
                    while self._exchange(near, far, *readers):
                        pass

    def _exchange(self, near, far, asking, answering):
        request = _http_message(asking)
        is_upload = b"%PDF" in request
        cut = self.cuts.pop(0) if is_upload and self.cuts else None
        self.uploads += is_upload
        far.sendall(request[: {"header": 40, "body": len(request) // 2, "last chunk": -5}.get(cut, len(request))])
        reply = _http_message(answering) if cut in (None, "reply") else b""
        if cut and self.cuts == ["stay down"]:
            self.close()
        near.sendall(b"" if cut else reply)
        return not cut


def _http_message(file):
    head = b"".join(iter(lambda: file.readline() or b"\r\n", b"\r\n")) + b"\r\n"
    if b"chunked" not in head:
        return head + file.read(int(head.lower().partition(b"content-length:")[2].partition(b"\r")[0]))
    while size := int(line := file.readline(), 16):
        head += line + file.read(size + 2)
    return head + line + file.readline()
