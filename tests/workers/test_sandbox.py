import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import builder


@pytest.fixture
def worker(shared_daemon):
    """The folder in /proc of a worker that has just done a job."""
    shared_daemon.print(builder.ordinary_pdf("q Q"))
    return Path(f"/proc/{shared_daemon.workers()[0]}")


def test_a_worker_has_a_filter_on_its_system_calls(worker):
    assert "Seccomp:\t2" in (worker / "status").read_text()


@pytest.mark.parametrize("limit", ["cpu time", "file size", "address space"])
def test_a_worker_has_limits(worker, limit):
    assert re.search(rf"Max {limit} +\d", (worker / "limits").read_text())


@pytest.mark.parametrize("step, error", [("socket.socket()", "PermissionError"), ("bytearray(2**30)", "MemoryError")])
def test_a_confined_process_gets_no_socket_and_no_more_memory(step, error):
    program = f"import socket; from ippfax.workers import sandbox; assert sandbox.confine(2**29); {step}"
    assert error in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
