"""A webhook's reader and a mail server on loopback, which keep what they get."""

import base64
import contextlib
import http.server
import ssl
import time
from typing import NamedTuple

from aiosmtpd.controller import Controller
from standardwebhooks import Webhook

from support import peers
from support.daemon import free_port
from support.far_ends import Mailroom

SECRET = "whsec_" + base64.b64encode(b"thirty-two bytes for tests only!").decode()
SECRET_PATH = "/hooks/T0PSECRET"


class Post(NamedTuple):
    path: str
    headers: dict
    body: bytes
    time: float

    @property
    def notice(self):
        """As the library of the specification's authors reads it. That raises unless the signature is right."""
        return Webhook(SECRET).verify(self.body, self.headers)


class Hook(http.server.ThreadingHTTPServer):
    """Each post gets the next of `answers`, and the last is repeated. One is a status, or a function of the handler."""

    def __init__(self, *answers, port=0, tls=None):
        super().__init__(("127.0.0.1", port), _Handler)
        self.answers, self.posts = list(answers or [204]), []
        self.url = f"http://127.0.0.1:{self.server_port}{SECRET_PATH}"
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(tls.certificate, tls.key)
            self.socket = context.wrap_socket(self.socket, server_side=True)
            self.url = f"https://localhost:{self.server_port}{SECRET_PATH}"

    def handle_error(self, *_):
        """Faults break connections on purpose."""


class _Handler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, headers=()):
        page = f"Cannot POST {self.path}".encode()  # As web frameworks do.
        if status == 204:
            page = b""
        self.send_response(status, self.path)
        for name, value in {"Content-Length": len(page), **dict(headers)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(page)

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        answers = self.server.answers
        answer = answers.pop(0) if answers[1:] else answers[0]
        self.server.posts.append(Post(self.path, dict(self.headers), body, time.monotonic()))
        if callable(answer):
            answer(self)
        else:
            self.answer(answer)


def hook(*answers, **options):
    return peers.serving(Hook(*answers, **options))


def secret_file(folder):
    path = folder / "webhook-secret"
    path.write_text(f"{SECRET}\n")
    path.chmod(0o600)
    return path


def table(url, folder):
    """The configuration of the webhook `office`."""
    return f'[webhooks.office]\nurl = "{url}"\nsecret_file = "{secret_file(folder)}"\n'


@contextlib.contextmanager
def mail_server(port=None, **behaviour):
    room = Mailroom(**behaviour)
    room.port = port or free_port()
    server = Controller(room, hostname="127.0.0.1", port=room.port, ready_timeout=45)
    server.start()
    try:
        yield room
    finally:
        server.stop()
