"""`command:NAME`: a program from [commands]. No shell is involved; the fax's details are JSON on its input."""

import asyncio
import json
import os
import shutil
import signal
import sys
from contextlib import suppress
from typing import IO

from ippfax.common import schema
from ippfax.export.rendition import NAMES, Rendition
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
                try:
                    status = await self._run(json.dumps(details).encode() + b"\n", output)
                except TimeoutError:
                    raise NotDelivered(f"{program} did not finish in {_TIMEOUT} seconds", retry=True) from None
                except OSError as error:
                    raise NotDelivered(f"cannot run {program}: {error.strerror}", retry=True) from None
                if status != 0:
                    raise NotDelivered(f"{program} exited with {status}: {_tail(output)}", retry=status != _EX_DATAERR)

    async def _run(self, details: bytes, output: IO[bytes]) -> int:
        process = await asyncio.create_subprocess_exec(
            *self._arguments, stdin=asyncio.subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
        )
        try:
            await asyncio.wait_for(process.communicate(details), _TIMEOUT)
        finally:
            if process.returncode is None and sys.platform != "win32":
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        return await process.wait()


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
