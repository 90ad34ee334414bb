"""Runs another program on an input, within a time limit."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# A program can print without end, so only its last output is kept.
_OUTPUT_BYTES = 65_536


class Finished(NamedTuple):
    """How a program ended."""

    status: int
    output: bytes  # The end of its standard output and standard error.
    timed_out: bool


def run(command: list[str], *, folder: Path, environment: dict[str, str], seconds: float, own_group: bool) -> Finished:
    """Run a program in a folder, and kill it when its time is up or we are interrupted.

    With `own_group`, whatever it has started is killed with it. A confined worker may not make a process group.
    """
    timed_out = threading.Event()
    output = b""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=folder,
        env=environment,
        start_new_session=own_group,
    ) as process:
        assert process.stdout

        def kill() -> None:
            if own_group:
                _kill_group(process)
            process.kill()

        def stop() -> None:
            timed_out.set()
            kill()

        timer = threading.Timer(seconds, stop)
        timer.start()
        try:
            while chunk := process.stdout.read(_OUTPUT_BYTES):
                output = output[-_OUTPUT_BYTES:] + chunk
            process.wait()
        finally:
            timer.cancel()
            kill()
    return Finished(process.returncode, output, timed_out.is_set())


def _kill_group(process: "subprocess.Popen[bytes]") -> None:
    if sys.platform == "win32":
        if process.poll() is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    else:
        # macOS refuses to signal a group whose members have all ended.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
