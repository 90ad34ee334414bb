"""`device:PATH` and `socket://HOST`: printers that take bytes and say nothing back."""

import asyncio
import errno
import os
import stat
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

from ippfax.consumer.formats import FORMATS
from ippfax.daemon.config import Config
from ippfax.export.rendition import Rendition
from ippfax.ipp.address import join
from ippfax.ipp.client import STALL_SECONDS, Body, reason
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks import Sink, StreamingSink, options_of

_READER_SECONDS = 10
_CLOSE_SECONDS = 30


class _Raw(StreamingSink):
    def __init__(self, query: str, config: Config) -> None:
        options = options_of(query, [name for name, format in FORMATS.items() if not format.file_per_page])
        self._wanted = Rendition(**{"format": "pwg", "media": config.media or None, "shrink": True, **options})

    async def plan(self, color: str) -> Rendition:
        return replace(self._wanted, color=self._wanted.color_for(color))


class Device(_Raw):
    def __init__(self, uri: str, config: Config) -> None:
        path, _, query = uri.removeprefix("device:").partition("?")
        if not path:
            raise Usage("it needs a path, as in device:/dev/usb/lp0")
        super().__init__(query, config)
        self._path = Path(path).absolute()

    async def _open(self) -> int:
        # A printer that is unplugged has no node, and a file in its place would swallow every fax.
        create = 0 if self._path.parts[1:2] == ("dev",) and self._path.parts[2:3] != ("shm",) else os.O_CREAT
        for _ in range(_READER_SECONDS * 20):
            try:
                return os.open(self._path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_NONBLOCK", 0) | create, 0o600)
            except OSError as error:
                if error.errno != errno.ENXIO:
                    raise
            await asyncio.sleep(0.05)
        raise NotDelivered(f"nothing is reading from {self._path}", retry=True)

    async def send(self, body: Body, plan: Rendition, key: str) -> None:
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

    async def _write(self, descriptor: int, data: memoryview) -> None:
        """Waits as long as the printer does: starting again would print the first pages twice."""
        loop, ready = asyncio.get_running_loop(), asyncio.Event()
        while data:
            try:
                data = data[os.write(descriptor, data) :]
            except BlockingIOError:
                ready.clear()
                loop.add_writer(descriptor, ready.set)
                stalled = loop.call_later(5, setattr, self, "reasons", ("offline-warning",))
                try:
                    await ready.wait()
                finally:
                    loop.remove_writer(descriptor)
                    stalled.cancel()
                    self.reasons = ()


class Socket(_Raw):
    def __init__(self, uri: str, config: Config) -> None:
        try:
            parts = urlsplit(uri)
            self._host, self._port = parts.hostname or "", parts.port or 9100
        except ValueError:
            self._host = ""
        if not self._host:
            raise Usage("it needs a host, as in socket://printer.example.org:9100")
        super().__init__(parts.query, config)

    async def send(self, body: Body, plan: Rendition, key: str) -> None:
        try:
            reader, writer = await asyncio.wait_for(asyncio.open_connection(self._host, self._port), 15)
            try:
                writer.transport.set_write_buffer_limits(0)
                async for chunk in body.chunks():
                    writer.write(chunk)
                    await asyncio.wait_for(writer.drain(), 12 * STALL_SECONDS)
                writer.write_eof()
                # A printer closes its end once it has read everything. One that resets instead has not.
                with suppress(TimeoutError):
                    async with asyncio.timeout(_CLOSE_SECONDS):
                        while await reader.read(4096):
                            pass
            finally:
                writer.transport.abort()
        except OSError as error:
            raise NotDelivered(f"cannot print on {join(self._host, self._port)}: {reason(error)}", retry=True) from None


def make(uri: str, config: Config) -> Sink:
    return (Device if uri.startswith("device:") else Socket)(uri, config)
