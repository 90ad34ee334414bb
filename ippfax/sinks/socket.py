"""`socket://HOST[:PORT]`: a network printer that takes bytes on a TCP port, also known as AppSocket or JetDirect."""

import asyncio
from contextlib import suppress
from urllib.parse import urlsplit

from ippfax.export.rendition import Rendition
from ippfax.ipp.address import join
from ippfax.ipp.client import Body, reason
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks.base import Sink, SinkSettings
from ippfax.sinks.raw import RawPrinter

_DEFAULT_PORT = 9100
_CONNECT_TIMEOUT = 15
_WRITE_TIMEOUT = 3600  # Long enough for someone to add paper.
_CLOSE_TIMEOUT = 30


class Socket(RawPrinter):
    def __init__(self, host: str, port: int, query: str, settings: SinkSettings) -> None:
        super().__init__(query, settings)
        self._host = host
        self._port = port

    async def send(self, body: Body, rendition: Rendition, key: str) -> None:
        try:
            reader, writer = await asyncio.wait_for(asyncio.open_connection(self._host, self._port), _CONNECT_TIMEOUT)
            try:
                writer.transport.set_write_buffer_limits(0)
                async for chunk in body.chunks():
                    writer.write(chunk)
                    await asyncio.wait_for(writer.drain(), _WRITE_TIMEOUT)
                writer.write_eof()
                # A printer closes its end once it has read everything. One that resets instead has not.
                with suppress(TimeoutError):
                    async with asyncio.timeout(_CLOSE_TIMEOUT):
                        while await reader.read(4096):
                            pass
            finally:
                writer.transport.abort()
        except OSError as error:
            raise NotDelivered(f"cannot print on {join(self._host, self._port)}: {reason(error)}", retry=True) from None


def make(uri: str, settings: SinkSettings) -> Sink:
    no_host = Usage("it needs a host, as in socket://printer.example.org:9100")
    try:
        parts = urlsplit(uri)
        port = parts.port or _DEFAULT_PORT
    except ValueError:
        raise no_host from None
    if not parts.hostname:
        raise no_host
    return Socket(parts.hostname, port, parts.query, settings)
