"""A daemon with telephone gateways, and the far ends that stand in for a provider and for a printer's modem."""

import http.server
import json
import sys
from urllib.parse import parse_qsl, urlsplit

from ippfax.ipp import attributes
from ippfax.ipp.codec import Range, Resolution
from ippfax.ipp.constants import Operation, Status, Tag
from support import builder, peers
from support.daemon import until
from support.faxout import AS_ALICE, to
from support.needs import ROOT

FAX = builder.plain(2).bytes()
NUMBER = "+12025550199"
OPEN = ("pending", "retrying", "sending")


def faxout(*tables, more=""):
    return f'[faxout]\nenabled = true\ncountry = "US"\nretry_seconds = 1\n{more}\n' + "".join(tables)


def gateway(uri, **keys):
    return "[[faxout.gateways]]\n" + "".join(
        f"{key} = {json.dumps(value)}\n" for key, value in {"uri": uri, **keys}.items()
    )


def mail_server(port):
    return f'[mail]\nhost = "127.0.0.1"\nport = {port}\nsender = "Fax <fax@office.test>"\n'


def start(serve, config, **options):
    daemon = serve(config=config, **options)
    daemon.add_user("alice")
    return daemon


def offer(daemon, *numbers, fax=FAX, **ticket):
    uris = [number if "://" in number else f"tel:{number}" for number in numbers]
    ticket = {name.replace("_", "-"): value for name, value in ticket.items()}
    return daemon.print(fax, job=to(*uris) | ticket, **AS_ALICE)


def queue(daemon, *numbers, **options):
    reply = offer(daemon, *numbers, **options)
    assert reply.status < Status.BAD_REQUEST, reply.words
    return reply.job.one("job-id", int)


def ask(daemon, operation, job_id):
    return daemon.ipp(operation, {"job-id": job_id}, **AS_ALICE)


def statuses(daemon, job_id):
    return ask(daemon, Operation.GET_JOB_ATTRIBUTES, job_id).job.collections("destination-statuses")


def outcomes(daemon, job_id):
    return [status.text("ippfax-outcome") for status in statuses(daemon, job_id)]


def reason(daemon, job_id):
    return statuses(daemon, job_id)[0].text("ippfax-status-message", 1000)


def ended(daemon, job_id, seconds=45):
    """The outcome of the job's one destination, once it has one."""
    until(lambda: outcomes(daemon, job_id)[0] not in OPEN, seconds)
    return outcomes(daemon, job_id)[0]


class Provider(http.server.ThreadingHTTPServer):
    """The API that conf/fax-provider.py speaks. A call has the status that `script` has for its number, in turn."""

    def __init__(self, port=0):
        super().__init__(("127.0.0.1", port), _ProviderHandler)
        self.script, self.calls = {}, {}

    def tables(self, folder, **keys):
        (folder / "token").write_text("t0ken\n")
        command = [sys.executable, "-S", str(ROOT / "conf/fax-provider.py"), f"http://127.0.0.1:{self.server_port}"]
        table = gateway("command:provider?follow=yes", password_file=str(folder / "token"), **keys)
        return f"{table}[commands]\nprovider = {json.dumps(command)}\n"

    def calls_to(self, number):
        return [call for call in self.calls.values() if call["to"] == number]

    def handle_error(self, *_):
        """A killed daemon breaks connections."""


class _ProviderHandler(http.server.BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, status, record=None):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps({key: value for key, value in (record or {}).items() if key != "tiff"}).encode())

    def do_PUT(self):
        parts = urlsplit(self.path)
        call = dict(parse_qsl(parts.query)) | {"tiff": self.rfile.read(int(self.headers["Content-Length"]))}
        script = self.server.script.get(call["to"]) or [{"status": "success", "pages": 2, "csid": "FAR 0199"}]
        assert parts.path not in self.server.calls, "one key was sent twice"
        self.server.calls[parts.path] = call | script.pop(0)
        self.answer(201, {"status": "queued"})

    def do_GET(self):
        if self.headers["Authorization"] != "Bearer t0ken":
            self.answer(401)
        elif self.path == "/account" or self.path in self.server.calls:
            self.answer(200, self.server.calls.get(self.path))
        else:
            self.answer(404)

    def do_DELETE(self):
        call = self.server.calls[self.path]
        if call["status"] == "dialing":
            call["status"] = "canceled"
        self.do_GET()


def fax_job(state, status=None, pages=None, reasons="none"):
    """A printer's account of a job. Without a `status` it has no destination-statuses."""
    destination = {"transmission-status": status, "images-completed": pages} if status else None
    return {"job-state": state, "job-state-reasons": reasons, "destination-statuses": destination}


class FaxPrinter(peers.Stub):
    """A printer's fax service. A job that has its document takes the state that `ending` has then."""

    def __init__(self, fault=lambda *_: False):
        super().__init__(lambda *request: fault(*request) or self._answer(*request))
        self.uri = self.uri.replace("/print", "/faxout")
        self.table, self.tickets, self.dialled = {}, {}, []
        self.ending = fax_job(9, 9, 2)
        self.printer |= {
            "destination-uri-schemes-supported": "tel",
            "destination-uris-supported": ["destination-uri", "post-dial-string", "t33-subaddress"],
            "number-of-retries-supported": Range(0, 5),
            "pwg-raster-document-resolution-supported": [Resolution(dpi, dpi) for dpi in (100, 200, 600)],
        }

    def _answer(self, handler, message, document):
        operation = attributes.group(message, Tag.OPERATION)
        job_id = operation.one("job-id", int)
        if message.code == Operation.CREATE_JOB:
            job_id = len(self.tickets) + 1
            self.tickets[job_id] = attributes.group(message, Tag.JOB)
            self.table[job_id] = {"job-id": job_id, "job-name": operation.text("job-name")}
            self.table[job_id] |= fax_job(4, reasons="job-incoming")
        if job_id is None:
            return False
        if job_id not in self.table:
            return handler.reply(Status.NOT_FOUND)
        if message.code == Operation.SEND_DOCUMENT:
            self.dialled.append(document)
            self.table[job_id] |= self.ending
        if message.code == Operation.CANCEL_JOB and self.table[job_id]["job-state"] < 7:
            self.table[job_id] |= fax_job(7, 7)
        return handler.reply(0, Tag.JOB, self.table[job_id])
