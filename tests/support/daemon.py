"""A real daemon in its own process, and a plain IPP client to talk to it with."""

import base64
import http.client
import os
import re
import signal
import socket
import ssl
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from ippfax.ipp import attributes, codec
from ippfax.ipp.constants import Operation, Tag
from support.cli import COMMAND, ippfax

PASSWORD = "correct horse"


def until(condition, seconds=45):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return result


def free_port():
    """A port outside the range that the system hands out, so that nothing takes it in the meantime."""
    import random

    while True:
        port = random.SystemRandom().randrange(12_000, 32_000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def unverified():
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


def request(operation, plain=None, job=None, version=(1, 1)):
    groups = [attributes.operation_group({"printer-uri": "ipps://localhost/ipp/faxin", **(plain or {})})]
    groups += [codec.Group(Tag.JOB, attributes.build(job))] if job else []
    return codec.encode(codec.Message(operation, 1, groups, version))


class Reply(NamedTuple):
    http: int
    message: codec.Message | None

    @property
    def status(self):
        return self.message.code

    @property
    def words(self):
        return attributes.group(self.message, Tag.OPERATION).text("status-message")

    @property
    def job(self):
        return attributes.group(self.message, Tag.JOB)

    @property
    def jobs(self):
        return attributes.groups(self.message, Tag.JOB)

    @property
    def printer(self):
        return attributes.group(self.message, Tag.PRINTER)


def reply_from(connection):
    response = connection.getresponse()
    body = response.read()
    return Reply(response.status, codec.decode(body) if response.status == 200 else None)


class Upload:
    """A chunked Print-Job that the test feeds at its own pace."""

    def __init__(self, daemon, plain=None):
        self.connection = daemon.connect()
        self.connection.putrequest("POST", "/ipp/faxin")
        self.connection.putheader("Content-Type", "application/ipp")
        self.connection.putheader("Transfer-Encoding", "chunked")
        self.connection.endheaders()
        self.send(request(Operation.PRINT_JOB, plain))

    def send(self, data):
        self.connection.send(b"%x\r\n%s\r\n" % (len(data), data))
        return self

    def finish(self):
        self.send(b"")
        return reply_from(self.connection)


def without_recognition(config):
    """Reading costs seconds a page, so a test's daemon does none unless its configuration mentions that."""
    return config if "recognition" in config else f"{config}\n[recognition]\nenabled = false\n"


class Daemon:
    def __init__(self, folder, flags, config, command=COMMAND, env=None, data=None):
        folder.mkdir(exist_ok=True)
        (folder / "ippfax.toml").write_text(without_recognition(config))
        self.folder, self.data, self.port, self.process = folder, data or folder / "data", free_port(), None
        self.flags, self.command, self.env = flags, command, env
        # A test may write another configuration and reload, and Tesseract then finds no language to read with.
        self.no_languages = {} if "recognition" in config else {"TESSDATA_PREFIX": str(Path(__file__).parent)}

    def start(self):
        where = ["--config", self.folder / "ippfax.toml", "--data-dir", self.data, "--listen", f"127.0.0.1:{self.port}"]
        with (self.folder / "log").open("ab") as log:
            before = log.tell()
            arguments = [*self.command, "serve", *map(str, where), *map(str, self.flags)]
            env = {**(os.environ if self.env is None else self.env), **self.no_languages}
            self.process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=env)
        until(
            lambda: (
                b"certificate SHA-256" in (self.folder / "log").read_bytes()[before:] or self.process.poll() is not None
            )
        )
        assert self.process.poll() is None, self.log
        return self

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(70)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def url(self):
        return f"ippfax://127.0.0.1:{self.port}"

    @property
    def uri(self):
        return f"ipps://127.0.0.1:{self.port}/ipp/faxin"

    @property
    def fingerprint(self):
        return re.findall(r"certificate SHA-256 (\w+)", self.log)[-1]

    def workers(self):
        listed = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [int(pid) for path in listed for pid in path.read_text().split()]

    def inbox(self):
        return ippfax("inbox", "list", "--json", "--data-dir", self.data).json

    def delivered(self, count=1):
        """Waits until so many faxes have reached all their sinks."""

        def done():
            faxes = self.inbox()
            states = {item["state"] for fax in faxes for item in fax["deliveries"]}
            return len(faxes) == count and states == {"delivered"} and faxes

        return until(done)

    def stored_files(self):
        """It uses `os.walk`, which does not mind a worker's folder going away meanwhile."""
        walks = [os.walk(self.data / name) for name in ("faxes", "scratch")]
        return sorted(Path(folder, name) for walk in walks for folder, _, names in walk for name in names)

    def add_user(self, name, *flags):
        ippfax("user", "add", name, *flags, "--data-dir", self.data, input=PASSWORD.encode())

    def connect(self, context=None, source="127.0.0.1"):
        return http.client.HTTPSConnection(
            "127.0.0.1", self.port, timeout=45, context=context or unverified(), source_address=(source, 0)
        )

    def ipp(
        self,
        operation,
        plain=None,
        job=None,
        data=b"",
        path="/ipp/faxin",
        user=None,
        headers=(),
        on=None,
        version=(1, 1),
    ):
        headers = {"Content-Type": "application/ipp", **dict(headers)}
        if user:
            headers["Authorization"] = "Basic " + base64.b64encode(f"{user}:{PASSWORD}".encode()).decode()
        connection = on or self.connect()
        connection.request("POST", path, request(operation, plain, job, version) + data, headers)
        reply = reply_from(connection)
        if not on:
            connection.close()
        return reply

    def print(self, data, plain=None, **options):
        return self.ipp(Operation.PRINT_JOB, plain, data=data, **options)

    def get(self, path):
        connection = self.connect()
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()
