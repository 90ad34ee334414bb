"""Accepts connections, and applies the limits that must hold before TLS and HTTP begin."""

import asyncio
import logging
import socket
import ssl
import time
from collections.abc import Callable
from contextlib import suppress

from ippfax.daemon import system
from ippfax.daemon.config import Config
from ippfax.daemon.http import opening
from ippfax.daemon.http.connection import Connection, peer_of, plain_address
from ippfax.daemon.http.opening import Opening
from ippfax.daemon.http.ports import Port
from ippfax.model.settings import is_within

log = logging.getLogger("ippfax")

_HANDSHAKE_TIMEOUT = 15
_SHUTDOWN_TIMEOUT = 5
# So many connections past a limit are still let in for a moment, to be told why. Further ones are only closed.
_MAX_EXCESS = 20
_EXCESS_TIMEOUT = 2
_CROWD_FACTOR = 10  # When the connections have dwindled by this much, their memory is given back.


class Listener:
    """`connections` is shared with the routes, which look up each request's there by its protocol."""

    def __init__(
        self,
        config: Config,
        context: ssl.SSLContext,
        new_protocol: Callable[[], asyncio.Protocol],
        connections: dict[asyncio.Protocol, Connection],
    ) -> None:
        self._new_protocol = new_protocol
        self._connections = connections
        self._handshakes: set[asyncio.Task[None]] = set()
        self.configure(config, context)

    def configure(self, config: Config, context: ssl.SSLContext) -> None:
        """Connections that are open keep the certificate that they were shown."""
        self._limits = config.limits
        self._trusted_proxies = config.access.trusted_proxies
        self._context = context
        for connection in self._connections.values():
            connection.is_proxied = is_within(connection.address, self._trusted_proxies)

    async def accept(self, port: Port) -> None:
        port.socket.setblocking(False)
        with port.socket:
            while True:
                try:
                    sock, (host, *_) = await asyncio.get_running_loop().sock_accept(port.socket)
                except OSError as error:
                    log.warning("cannot accept a connection: %s", error.strerror)
                    await asyncio.sleep(0.5)  # Most likely we are out of descriptors, and some will close.
                else:
                    self._admit(sock, host, secure=port.secure)
                    await asyncio.sleep(0)  # A full backlog would otherwise keep everyone else waiting.

    async def close_idle(self) -> None:
        """aiohttp has no deadline for a request's header, or for a peer that does not read its reply."""
        peak = 0
        while True:
            await asyncio.sleep(min(self._limits.idle_seconds / 2, 1))
            self._forget_closed()
            peak = max(peak, len(self._connections))
            if peak >= _CROWD_FACTOR * (len(self._connections) + 1):
                peak = 0
                system.release_memory()
            for connection in self._connections.values():
                if connection.transport and self._has_idled_too_long(connection):
                    connection.transport.abort()

    def _has_idled_too_long(self, connection: Connection) -> bool:
        if connection.idle_since is None:
            return False
        return time.monotonic() - connection.idle_since > self._idle_timeout(connection)

    def _idle_timeout(self, connection: Connection) -> float:
        return _EXCESS_TIMEOUT if connection.is_excess else self._limits.idle_seconds

    def _admit(self, sock: socket.socket, host: str, *, secure: bool) -> None:
        address = plain_address(host)
        peer = peer_of(address)
        self._forget_closed()
        is_proxied = is_within(str(address), self._trusted_proxies)
        excess = len(self._connections) - self._limits.connections
        if not is_proxied:  # The routes apply this limit to each of a proxy's clients.
            from_peer = sum(1 for other in self._connections.values() if other.peer == peer and not other.is_proxied)
            excess = max(excess, from_peer - self._limits.connections_per_peer)
        if excess >= _MAX_EXCESS:
            sock.close()
            return
        connection = Connection(
            socket=sock,
            address=str(address),
            peer=peer,
            secure=secure,
            is_proxied=is_proxied,
            is_excess=excess >= 0,
            idle_since=time.monotonic(),
        )
        protocol = self._new_protocol()
        self._connections[protocol] = connection
        handshake = asyncio.create_task(self._open(connection, protocol))
        self._handshakes.add(handshake)
        handshake.add_done_callback(self._handshakes.discard)

    async def _open(self, connection: Connection, protocol: asyncio.Protocol) -> None:
        """Until HTTP has the socket, it is ours to close."""
        try:
            with suppress(OSError):  # A client that stalls or fails its handshake needs nothing more.
                await self._hand_to_http(connection, protocol)
        finally:
            if connection.transport is None:
                connection.socket.close()

    async def _hand_to_http(self, connection: Connection, protocol: asyncio.Protocol) -> None:
        loop = asyncio.get_running_loop()
        sock = connection.socket
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        is_tls_port = connection.secure
        async with asyncio.timeout(self._opening_timeout(connection)):
            opened = await opening.read_opening(sock, expects_tls=is_tls_port)
        if opened is not Opening.CLEAR:
            connection.secure = True
            connection.is_upgraded = opened is Opening.UPGRADE
            connection.transport, _ = await loop.connect_accepted_socket(
                lambda: protocol,
                sock,
                ssl=self._context,
                ssl_handshake_timeout=self._opening_timeout(connection),
                ssl_shutdown_timeout=_SHUTDOWN_TIMEOUT,
            )
            if connection.is_upgraded:
                connection.transport.write(opening.UPGRADED)
        elif is_tls_port:
            await opening.demand_tls(sock)
        else:
            connection.transport, _ = await loop.connect_accepted_socket(lambda: protocol, sock)

    def _opening_timeout(self, connection: Connection) -> float:
        if connection.secure:
            return min(_HANDSHAKE_TIMEOUT, self._limits.idle_seconds)
        return self._idle_timeout(connection)

    def _forget_closed(self) -> None:
        for protocol, connection in list(self._connections.items()):
            if connection.socket.fileno() < 0:
                del self._connections[protocol]
