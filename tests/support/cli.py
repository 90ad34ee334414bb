import io
import json
import subprocess
import sys
from typing import NamedTuple
from unittest import mock

from ippfax import cli

COMMAND = [sys.executable, "-m", "ippfax"]


class Done(NamedTuple):
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def json(self):
        return json.loads(self.data)

    def fails(self, status, words):
        """One clear line, and the right exit status."""
        lines = [line for line in self.err.splitlines() if "first contact" not in line]
        assert (self.status, len(lines)) == (status, 1) and words in lines[0], self.err


def ippfax(*arguments, input=b"", status=0):
    """Run a command in this process. `status=None` leaves the exit status to the caller."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with mock.patch.multiple(sys, stdin=io.TextIOWrapper(io.BytesIO(input)), stdout=out, stderr=err):
        code = cli.run(list(map(str, arguments)))
    done = Done(code, out.buffer.getvalue(), err.buffer.getvalue().decode())
    assert status is None or code == status, done.err
    return done


def refused(*arguments, status, words, input=b""):
    ippfax(*arguments, input=input, status=None).fails(status, words)


def spawn(*arguments, **options):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **{**pipes, **options})
