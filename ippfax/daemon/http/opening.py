"""How a client opens its connection: with TLS, with a request to upgrade to it (RFC 2817), or in the clear.

CUPS takes all three on one port. The first bytes are only peeked at, so whoever reads next finds them all.
"""

import asyncio
import socket
import sys
from enum import Enum, auto


class Opening(Enum):
    TLS = auto()
    UPGRADE = auto()  # We have agreed to it, and the handshake comes next.
    CLEAR = auto()


# RFC 2817 section 3.3: once TLS is up, the request that asked for it still gets its answer.
UPGRADED = b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n"

_UPGRADE_FIELD = b"Upgrade: TLS/1.2, HTTP/1.1\r\n"
_SWITCHING = b"HTTP/1.1 101 Switching Protocols\r\n" + _UPGRADE_FIELD + b"Connection: Upgrade\r\n\r\n"
_ADVICE = b"This port takes nothing in the clear: use ipps:// or https://.\n"
_UPGRADE_REQUIRED = (
    b"HTTP/1.1 426 Upgrade Required\r\n%sConnection: Upgrade, close\r\n"
    b"Content-Type: text/plain\r\nContent-Length: %d\r\n\r\n%s" % (_UPGRADE_FIELD, len(_ADVICE), _ADVICE)
)
_TLS_HANDSHAKE_RECORD = b"\x16"
_OPTIONS = b"OPTIONS "
_END_OF_HEAD = b"\r\n\r\n"
_MAX_HEAD_BYTES = 4096
_REST_OF_HEAD_SECONDS = 0.02
_LINGER_SECONDS = 2


async def read_opening(sock: socket.socket, *, expects_tls: bool) -> Opening:
    if sys.platform == "win32":  # Its event loop cannot wait for bytes without taking them.
        return Opening.TLS if expects_tls else Opening.CLEAR
    start = await _peek(sock)
    if start.startswith(_TLS_HANDSHAKE_RECORD):
        return Opening.TLS
    while _is_unfinished_options(start):
        await asyncio.sleep(_REST_OF_HEAD_SECONDS)  # The socket stays readable, so there is no event to wait for.
        start = await _peek(sock)
    head, end, _ = start.partition(_END_OF_HEAD)
    if not end or not _asks_for_tls(head):
        return Opening.CLEAR
    sock.recv(len(head + end))  # Whatever follows it can only spoil the handshake, and is never taken for a request.
    await asyncio.get_running_loop().sock_sendall(sock, _SWITCHING)
    return Opening.UPGRADE


async def demand_tls(sock: socket.socket) -> None:
    """Refuse a request in the clear, whatever it is.

    Even a harmless question gets no answer, since a client that had one would send its fax or its password next.
    """
    loop = asyncio.get_running_loop()
    await loop.sock_sendall(sock, _UPGRADE_REQUIRED)
    sock.shutdown(socket.SHUT_WR)
    async with asyncio.timeout(_LINGER_SECONDS):  # Closing with bytes unread would reset the answer away.
        while await loop.sock_recv(sock, _MAX_HEAD_BYTES):
            await asyncio.sleep(0)


async def _peek(sock: socket.socket) -> bytes:
    loop = asyncio.get_running_loop()
    readable = asyncio.Event()
    loop.add_reader(sock, readable.set)
    try:
        await readable.wait()
    finally:
        loop.remove_reader(sock)
    if start := sock.recv(_MAX_HEAD_BYTES, socket.MSG_PEEK):
        return start
    raise ConnectionResetError


def _is_unfinished_options(start: bytes) -> bool:
    return _OPTIONS.startswith(start[: len(_OPTIONS)]) and _END_OF_HEAD not in start and len(start) < _MAX_HEAD_BYTES


def _asks_for_tls(head: bytes) -> bool:
    """Only OPTIONS makes an upgrade binding. On any other request it is an offer, which has been sent in the clear."""
    if not head.startswith(_OPTIONS):
        return False
    for line in head.lower().split(b"\r\n")[1:]:
        name, _, value = line.partition(b":")
        if name == b"upgrade" and any(offer.strip().startswith(b"tls/") for offer in value.split(b",")):
            return True
    return False
