"""`command:NAME`: a program from [commands]. No shell is involved; the fax's details are JSON on its input."""

import asyncio
import json
import os
import shutil
import signal
import sys
from contextlib import suppress

from ippfax.common import schema
from ippfax.daemon.config import Config
from ippfax.export import rendition
from ippfax.export.rendition import Rendition
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks import Parcel, Sink, options_of

_SECONDS = 300
_GIVE_UP = 65  # EX_DATAERR


class Command(Sink):
    def __init__(self, arguments: tuple[str, ...], wanted: Rendition) -> None:
        self._arguments = arguments
        self._wanted = wanted

    async def deliver(self, parcel: Parcel) -> None:
        program = self._arguments[0]
        async with parcel.rendered(self._wanted) as paths:
            details = {**parcel.description, "key": parcel.key, "files": list(map(str, paths))}
            with parcel.spool.temporary() as log, log.open("w+b") as said:
                try:
                    status = await self._run(json.dumps(details).encode() + b"\n", said.fileno())
                except TimeoutError:
                    raise NotDelivered(f"{program} did not finish in {_SECONDS} seconds", retry=True) from None
                except OSError as error:
                    raise NotDelivered(f"cannot run {program}: {error.strerror}", retry=True) from None
                said.seek(max(said.seek(0, 2) - 200, 0))
                if status:
                    last_words = said.read().decode(errors="replace")
                    raise NotDelivered(f"{program} exited with {status}: {last_words}", retry=status != _GIVE_UP)

    async def _run(self, details: bytes, output: int) -> int:
        process = await asyncio.create_subprocess_exec(
            *self._arguments, stdin=asyncio.subprocess.PIPE, stdout=output, stderr=output, start_new_session=True
        )
        try:
            await asyncio.wait_for(process.communicate(details), _SECONDS)
        finally:
            if process.returncode is None and sys.platform != "win32":
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        return await process.wait()


def make(uri: str, config: Config) -> Sink:
    name, _, query = uri.removeprefix("command:").partition("?")
    if not (arguments := config.commands.get(name)):
        raise Usage(f"[commands] in the configuration file has no {name!r}{schema.suggest(name, config.commands)}")
    if not shutil.which(arguments[0]):
        raise Usage(f"there is no program {arguments[0]!r}: write the program and each argument as items of a list")
    return Command(arguments, Rendition(**options_of(query, rendition.NAMES)))
