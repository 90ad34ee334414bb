"""`command:NAME`: a program from [commands]. No shell is involved; the fax's details are JSON on its input."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO

from ippfax.common import schema
from ippfax.common.threads import run_detached
from ippfax.export.rendition import NAMES, Rendition
from ippfax.model.errors import Deferred, SinkTrouble
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks.base import DeliveryRequest, Sink, SinkSettings
from ippfax.sinks.options import parse_options

_TIMEOUT = 300
_EX_DATAERR = 65  # From sysexits.h: the input is wrong, so trying again is no use.
_QUOTED_BYTES = 200  # Of the program's output, in the error.


class Command(Sink):
    def __init__(self, arguments: tuple[str, ...], rendition: Rendition) -> None:
        self._arguments = arguments
        self._rendition = rendition

    async def deliver(self, request: DeliveryRequest) -> None:
        program = self._arguments[0]
        async with request.rendered(self._rendition) as paths:
            details = {**request.entry.as_json(), "key": request.key, "files": [str(path) for path in paths]}
            # A file, not a pipe: a child that the program leaves behind would hold a pipe open.
            with request.files.temporary() as output_path, output_path.open("w+b") as output:
                request.progress.awaiting(f"{program} is still running")
                status = await self._run(json.dumps(details).encode() + b"\n", output)
                if status == 0:
                    return
                message = f"{program} exited with {status}: {_tail(output)}"
        if status == _EX_DATAERR:
            raise NotDelivered(message)
        raise Deferred(message)  # A status does not say whose fault it is, so other faxes get their turn.

    async def probe(self) -> None:
        if not await run_detached(shutil.which, self._arguments[0]):
            raise SinkTrouble(f"there is no program {self._arguments[0]!r}")

    async def _run(self, details: bytes, output: IO[bytes]) -> int:
        program = self._arguments[0]
        try:
            # asyncio would start it from the event loop, which hangs if the program is on a share that does.
            process = await run_detached(self._start, output)
        except OSError as error:
            raise SinkTrouble(f"cannot run {program}: {error.strerror}") from None
        try:
            await run_detached(process.communicate, details, _TIMEOUT)
        except subprocess.TimeoutExpired:
            raise Deferred(f"{program} did not finish in {_TIMEOUT} seconds") from None
        finally:
            if process.returncode is None:
                _kill(process)
        return process.returncode

    def _start(self, output: IO[bytes]) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            self._arguments, stdin=subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
        )


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With the programs that it has started."""
    with suppress(ProcessLookupError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)


def _tail(output: IO[bytes]) -> str:
    size = output.seek(0, os.SEEK_END)
    output.seek(max(size - _QUOTED_BYTES, 0))
    return output.read().decode(errors="replace")


def make(uri: str, settings: SinkSettings) -> Sink:
    name, _, query = uri.removeprefix("command:").partition("?")
    arguments = settings.commands.get(name)
    if not arguments:
        raise Usage(f"[commands] in the configuration file has no {name!r}{schema.suggest(name, settings.commands)}")
    if not shutil.which(arguments[0]):
        raise Usage(f"there is no program {arguments[0]!r}: write the program and each argument as items of a list")
    return Command(arguments, parse_options(query, NAMES).applied_to(Rendition()))
