"""`device:PATH`: a printer on USB or a parallel port, a named pipe, or a file that grows."""

import asyncio
import errno
import os
import stat
from pathlib import Path

from ippfax.export.rendition import Rendition
from ippfax.ipp.client import Body
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks.base import Sink, SinkSettings
from ippfax.sinks.raw import RawPrinter

_READER_TIMEOUT = 10  # How long a named pipe may be without a reader.
_READER_POLL_SECONDS = 0.05
_OFFLINE_SECONDS = 5  # A printer that takes nothing for this long is shown as offline.


class Device(RawPrinter):
    def __init__(self, path: Path, query: str, settings: SinkSettings) -> None:
        super().__init__(query, settings)
        self._path = path

    async def send(self, body: Body, rendition: Rendition, key: str) -> None:
        try:
            descriptor = await self._open()
            try:
                async for chunk in body.chunks():
                    await self._write(descriptor, memoryview(chunk))
                if stat.S_ISREG(os.fstat(descriptor).st_mode):
                    await asyncio.to_thread(os.fsync, descriptor)
            finally:
                os.close(descriptor)
        except OSError as error:
            raise NotDelivered(f"cannot write to {self._path}: {error.strerror}", retry=True) from None

    async def _open(self) -> int:
        flags = os.O_WRONLY | os.O_APPEND | getattr(os, "O_NONBLOCK", 0)
        # A printer that is unplugged has no node, and a file in its place would swallow every fax.
        is_node = self._path.is_relative_to("/dev") and not self._path.is_relative_to("/dev/shm")
        if not is_node:
            flags |= os.O_CREAT
        for _ in range(round(_READER_TIMEOUT / _READER_POLL_SECONDS)):
            try:
                return os.open(self._path, flags, 0o600)
            except OSError as error:
                if error.errno != errno.ENXIO:  # What a named pipe answers while nothing reads it.
                    raise
            await asyncio.sleep(_READER_POLL_SECONDS)
        raise NotDelivered(f"nothing is reading from {self._path}", retry=True)

    async def _write(self, descriptor: int, data: memoryview) -> None:
        """Waits as long as the printer does: starting again would print the first pages twice."""
        while data:
            try:
                data = data[os.write(descriptor, data) :]
            except BlockingIOError:
                await self._until_writable(descriptor)

    async def _until_writable(self, descriptor: int) -> None:
        loop = asyncio.get_running_loop()
        writable = asyncio.Event()
        loop.add_writer(descriptor, writable.set)
        offline_timer = loop.call_later(_OFFLINE_SECONDS, self._show_offline)
        try:
            await writable.wait()
        finally:
            loop.remove_writer(descriptor)
            offline_timer.cancel()
            self.reasons = ()

    def _show_offline(self) -> None:
        self.reasons = ("offline-warning",)


def make(uri: str, settings: SinkSettings) -> Sink:
    path, _, query = uri.removeprefix("device:").partition("?")
    if not path:
        raise Usage("it needs a path, as in device:/dev/usb/lp0")
    return Device(Path(path).absolute(), query, settings)
