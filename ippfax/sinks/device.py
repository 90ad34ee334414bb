"""`device:PATH`: a printer on a USB, parallel or serial port, a named pipe, or a file that grows."""

import asyncio
import errno
import os
from pathlib import Path

from ippfax.common.threads import clean_up_detached, run_detached
from ippfax.export.rendition import Rendition
from ippfax.ipp.client import Body
from ippfax.model.errors import Deferred, SinkTrouble
from ippfax.pdfis.errors import Usage
from ippfax.sinks.base import ERRORS_OF_ONE_FAX, Sink, SinkSettings
from ippfax.sinks.device_file import DeviceFile, is_node
from ippfax.sinks.progress import CountedCopy, Progress
from ippfax.sinks.raw import RawPrinter

_READER_TIMEOUT = 10  # How long a named pipe may be without a reader.
_READER_POLL_SECONDS = 0.05


class Device(RawPrinter):
    def __init__(self, path: Path, query: str, settings: SinkSettings) -> None:
        super().__init__(query, settings)
        self._path = path

    async def send(self, body: Body, rendition: Rendition, key: str, progress: Progress) -> None:
        """It waits as long as the printer does: starting again would print the first pages twice."""
        progress.awaiting(f"{self._path} does not answer")
        device = await self._open()
        copy = CountedCopy(body, progress)
        try:
            await _write(device, copy)
        except OSError as error:
            message = f"cannot write to {self._path}: {error.strerror}"
            if await run_detached(device.take_back):
                await copy.turned_away()
                if error.errno not in ERRORS_OF_ONE_FAX:
                    raise SinkTrouble(message) from None
            raise Deferred(message) from None
        finally:
            await clean_up_detached(device.close)

    async def probe(self) -> None:
        await run_detached(self._check_path)

    async def _open(self) -> DeviceFile:
        for _ in range(round(_READER_TIMEOUT / _READER_POLL_SECONDS)):
            try:
                return await run_detached(DeviceFile, self._path)
            except OSError as error:
                if error.errno != errno.ENXIO:  # What a named pipe answers while nothing reads it.
                    raise SinkTrouble(f"cannot write to {self._path}: {error.strerror}") from None
            await asyncio.sleep(_READER_POLL_SECONDS)
        raise SinkTrouble(f"nothing is reading from {self._path}")

    def _check_path(self) -> None:
        """It is not opened, since that would end the input of a pipe's reader."""
        target = self._path
        if not os.path.exists(target) and not is_node(target):
            target = target.parent  # The file is made at the first fax.
        elif os.path.isdir(target):
            raise SinkTrouble(f"cannot write to {self._path}: it is a folder")
        if not os.path.exists(target):
            raise SinkTrouble(f"cannot write to {self._path}: {target} does not exist")
        if not os.access(target, os.W_OK):
            raise SinkTrouble(f"cannot write to {self._path}: {target} is not writable")


async def _write(device: DeviceFile, copy: CountedCopy) -> None:
    async for chunk in copy.chunks():
        rest = memoryview(chunk)
        while rest:
            count = await run_detached(device.write_some, rest)
            rest = rest[count:]
    while not await run_detached(device.is_drained):
        pass


def make(uri: str, settings: SinkSettings) -> Sink:
    path, _, query = uri.removeprefix("device:").partition("?")
    if not path:
        raise Usage("it needs a path, as in device:/dev/usb/lp0?format=pcl")
    return Device(Path(path).absolute(), query, settings)
