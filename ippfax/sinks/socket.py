"""`socket://HOST[:PORT]`: a network printer that takes bytes on a TCP port, also known as AppSocket or JetDirect.

The protocol has no answer. The only sign that a printer has read a job is that it closes the connection in good order
after we have closed ours: a system that closes with data unread sends a reset instead.
"""

import array
import asyncio
import os
import socket
import struct
import sys
from contextlib import suppress
from urllib.parse import parse_qsl, urlsplit

from ippfax.export.rendition import Rendition
from ippfax.ipp.address import join
from ippfax.ipp.client import Body, reason
from ippfax.model.errors import Deferred, SinkTrouble, Unconfirmed
from ippfax.pdfis.errors import Usage
from ippfax.sinks.base import Sink, SinkSettings
from ippfax.sinks.progress import CountedCopy, Progress
from ippfax.sinks.raw import RawPrinter

if sys.platform == "linux":
    import fcntl
    import termios

_DEFAULT_PORT = 9100
_CONNECT_TIMEOUT = 15
# A printer that is busy or starting may accept a connection and drop it at once. Seeing that before the first byte
# goes out spares the fax one of its copies.
_HANG_UP_SECONDS = 0.1
# How long a printer that has acknowledged every byte may take to close. A small fax fits in its buffers, so this is
# also how long it may lack paper.
_DEFAULT_CLOSE_SECONDS = 3600
_POLL_SECONDS = 0.05
_KEEPALIVE_SECONDS = 20


class Socket(RawPrinter):
    def __init__(self, host: str, port: int, query: str, settings: SinkSettings) -> None:
        super().__init__(query, settings, own_options=["close_seconds"])
        self._host = host
        self._port = port
        self._close_seconds = _close_seconds(query)

    async def send(self, body: Body, rendition: Rendition, key: str, progress: Progress) -> None:
        with await self._connect() as sock:
            connection = _Connection(sock)
            try:
                await self._print(connection, CountedCopy(body, progress))
            finally:
                await connection.stop_listening()

    async def probe(self) -> None:
        (await self._connect()).close()

    async def _print(self, connection: "_Connection", copy: CountedCopy) -> None:
        was_closed_at_once = await connection.closes_within(_HANG_UP_SECONDS)
        try:
            # A paused printer is waited for without limit. If it is switched off, TCP's own probes find that out.
            async for chunk in copy.chunks():
                await connection.send(chunk)
            await connection.finish_sending()
            has_closed = await connection.closes_within(self._close_seconds)
            connection.check_not_reset()
        except OSError as error:
            if was_closed_at_once:
                await copy.turned_away()
                raise SinkTrouble(self._cannot_print("it hangs up at once")) from None
            raise Deferred(self._cannot_print(f"it broke off in the middle of the fax ({reason(error)})")) from None
        except asyncio.CancelledError:
            connection.discard_unsent()
            raise
        printer = join(self._host, self._port)
        if not has_closed:
            raise Unconfirmed(
                f"{printer} acknowledged every byte, but did not close the connection "
                f"in {self._close_seconds} seconds, so it may not have read them"
            )
        if connection.was_closed_early:
            raise Unconfirmed(f"{printer} closed its side before it had the fax, so nothing shows that it read it all")

    async def _connect(self) -> socket.socket:
        loop = asyncio.get_running_loop()
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT):
                candidates = await loop.getaddrinfo(self._host, self._port, type=socket.SOCK_STREAM)
            for family, _, _, _, address in candidates[:-1]:
                with suppress(OSError):
                    return await _connect(family, address)
            family, _, _, _, address = candidates[-1]
            return await _connect(family, address)
        except OSError as error:
            raise SinkTrouble(self._cannot_print(reason(error))) from None

    def _cannot_print(self, why: str) -> str:
        return f"cannot print on {join(self._host, self._port)}: {why}"


class _Connection:
    """A connection to a printer, which is listened to all along: one that talks back stops if nobody reads."""

    def __init__(self, sock: socket.socket) -> None:
        self.was_closed_early = False
        self._socket = sock
        self._loop = asyncio.get_running_loop()
        self._has_sent_all = False
        self._reset: OSError | None = None
        self._listener = asyncio.create_task(self._listen())

    async def send(self, data: bytes) -> None:
        self.check_not_reset()
        await self._loop.sock_sendall(self._socket, data)

    async def finish_sending(self) -> None:
        """Returns once the printer's system has acknowledged every byte."""
        self._has_sent_all = True
        self._socket.shutdown(socket.SHUT_WR)
        while self._has_unacknowledged_data():
            self.check_not_reset()
            await asyncio.sleep(_POLL_SECONDS)

    async def closes_within(self, seconds: float) -> bool:
        done, _ = await asyncio.wait([self._listener], timeout=seconds)
        return bool(done)

    def check_not_reset(self) -> None:
        if self._reset:
            raise self._reset
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))

    def discard_unsent(self) -> None:
        """Otherwise the system would go on sending a fax that we have given up, after the socket is closed."""
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    async def stop_listening(self) -> None:
        self._listener.cancel()
        await asyncio.wait([self._listener])

    async def _listen(self) -> None:
        try:
            while await self._loop.sock_recv(self._socket, 65_536):
                await asyncio.sleep(0)  # One that talks without end must not hold the event loop.
        except OSError as error:
            self._reset = error
        else:
            self.was_closed_early = not self._has_sent_all or self._has_unacknowledged_data()

    def _has_unacknowledged_data(self) -> bool:
        """Only Linux can tell. It counts our own close as one byte, which the printer need not wait for."""
        if sys.platform != "linux":
            return False
        count = array.array("i", [0])
        fcntl.ioctl(self._socket, termios.TIOCOUTQ, count)
        return count[0] > 1


async def _connect(family: int, address: tuple[object, ...]) -> socket.socket:
    sock = socket.socket(family, socket.SOCK_STREAM)
    try:
        sock.setblocking(False)
        # While we wait for its close nothing is in flight, so only these probes show that a printer was switched off.
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        if sys.platform == "linux":
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _KEEPALIVE_SECONDS)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, _KEEPALIVE_SECONDS)
        async with asyncio.timeout(_CONNECT_TIMEOUT):
            await asyncio.get_running_loop().sock_connect(sock, address)
    except BaseException:
        sock.close()
        raise
    return sock


def _close_seconds(query: str) -> int:
    given = dict(parse_qsl(query, keep_blank_values=True)).get("close_seconds", str(_DEFAULT_CLOSE_SECONDS))
    if not given.isdecimal() or not 0 < int(given) < 10**9:
        raise Usage("close_seconds must be a whole number of seconds, and more than 0")
    return int(given)


def make(uri: str, settings: SinkSettings) -> Sink:
    no_host = Usage("it needs a host, as in socket://printer.example.org:9100?format=pcl")
    try:
        parts = urlsplit(uri)
        port = parts.port or _DEFAULT_PORT
    except ValueError:
        raise no_host from None
    if not parts.hostname:
        raise no_host
    return Socket(parts.hostname, port, parts.query, settings)
