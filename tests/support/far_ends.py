"""Printers and mail servers that go wrong as a test tells them to, and ways to watch a delivery."""

import contextlib
import email
import email.policy
import socket
import socketserver
import struct
import sys
import threading

from ippfax.ipp import attributes
from ippfax.ipp.constants import JobState, Operation, Status, Tag
from support import builder, peers
from support.cli import ippfax
from support.daemon import until
from support.pictures import noise

FAX = builder.plain(3).bytes()
# The real daemon, with its waits between tries cut short. What it does, and in what order, is unchanged.
_HURRY = """
from ippfax.model import failures
from ippfax.sinks import progress
failures._FIRST_DELAY, failures._MAX_DELAY, failures._LAST_COPY_DELAY = 0.05, 0.2, 0.2
progress.PAUSE_SECONDS = 0.3
{}
from ippfax.cli import main
main()
"""


def hurried(more=""):
    return [sys.executable, "-c", _HURRY.format(more)]


def noisy_fax(pages=3, side=1200):
    """Distinct pages that do not compress, so that they overflow a printer's buffers."""
    document = builder.Document()
    for seed in range(pages):
        image = document.bilevel(noise(side, side, "1", seed))
        points = side * 72 // 300
        document.page(image.drawn(points, points), image, box=f"0 0 {points} {points}")
    return document.bytes()


def as_pwg(fax):
    return ippfax("render", "-", "-o", "-", input=fax).data


def delivery(daemon, fax_id=1, sink=0):
    return next(fax for fax in daemon.inbox() if fax["id"] == fax_id)["deliveries"][sink]


def reaches(daemon, state, fax_id=1, sink=0, seconds=45):
    """Waits for a delivery to be in a state, and gives it. It fails at once if the delivery ends in another."""

    def check():
        found = delivery(daemon, fax_id, sink)
        assert found["state"] in (state, "pending", "sending", "waiting", "printing"), found
        return found["state"] == state and found

    return until(check, seconds)


class RawPrinter(socketserver.ThreadingTCPServer):
    """Port 9100. Each connection gets the next of `behaviours`, and the last is repeated.

    A behaviour is given the connection. `jobs` has what was read from each connection that carried anything.
    """

    daemon_threads = True
    allow_reuse_address = True

    def __init__(self, *behaviours):
        self.behaviours, self.connections = list(behaviours), []
        self.paper = threading.Event()
        super().__init__(("127.0.0.1", 0), _RawConnection)
        self.uri = f"socket://127.0.0.1:{self.server_address[1]}"

    def server_bind(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)  # As small as a printer's.
        super().server_bind()

    def shutdown_request(self, request):
        request.close()  # Without the orderly shutdown that socketserver would add.

    @property
    def jobs(self):
        return [bytes(connection.received) for connection in self.connections if connection.received]


class _RawConnection(socketserver.BaseRequestHandler):
    def handle(self):
        self.received = bytearray()
        self.server.connections.append(self)
        behaviours = self.server.behaviours
        with contextlib.suppress(OSError):
            (behaviours.pop(0) if behaviours[1:] else behaviours[0])(self)

    def read(self, count=None):
        while count is None or len(self.received) < count:
            data = self.request.recv(4096)
            if not data:
                return
            self.received += data

    def reset(self):
        self.request.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class JobPrinter(peers.Stub):
    """An IPP printer that keeps jobs in `table`, where a test can change them. New ones get `first_state`."""

    def __init__(self, first_state=JobState.COMPLETED, fault=lambda *_: False):
        super().__init__(lambda *request: fault(*request) or self._answer(*request))
        self.first_state, self.table = first_state, {}

    def make_job(self, handler, message, document):
        handler.keep(message, document)
        job_id = 597 + len(self.jobs)
        self.table[job_id] = {"job-id": job_id, "job-name": self.jobs[-1][0], "job-state": int(self.first_state)}
        return job_id

    def change_job(self, state, reasons="none", job_id=598):
        self.table[job_id] |= {"job-state": int(state), "job-state-reasons": reasons}

    @property
    def documents(self):
        return [document for _, document in self.jobs]

    def _answer(self, handler, message, document):
        if message.code == Operation.PRINT_JOB:
            job_id = self.make_job(handler, message, document)
            return handler.reply(0, Tag.JOB, {"job-id": job_id, "job-state": int(JobState.PENDING)})
        if message.code == Operation.GET_JOBS:
            return handler.reply(0, Tag.JOB, *self.table.values())
        if message.code == Operation.GET_JOB_ATTRIBUTES:
            job = self.table.get(attributes.group(message, Tag.OPERATION).one("job-id", int))
            return handler.reply(0, Tag.JOB, job) if job else handler.reply(Status.NOT_FOUND)
        return False


class Mailroom:
    """A handler for aiosmtpd. `on_recipient(address)` and `on_data(envelope)` may give a reply in place of success."""

    def __init__(self, on_recipient=lambda address: None, on_data=lambda envelope: None):
        self.on_recipient, self.on_data, self.mails = on_recipient, on_data, []

    async def handle_RCPT(self, server, session, envelope, address, options):
        if reply := self.on_recipient(address):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if reply := self.on_data(envelope):
            return reply
        self.keep(envelope)
        await self.before_answer(server)
        return "250 OK"

    async def before_answer(self, server):
        """The mail is kept by now."""

    def keep(self, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.mails += [(address, message) for address in envelope.rcpt_tos]

    @property
    def addresses(self):
        return sorted(address for address, _ in self.mails)
