"""Accepts connections, and applies the limits that must hold before TLS and HTTP begin."""

import asyncio
import ipaddress
import logging
import os
import socket
import ssl
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ippfax.daemon import system
from ippfax.daemon.config import Config, host_and_port
from ippfax.pdfis.errors import Error

log = logging.getLogger("ippfax")
_HANDSHAKE_SECONDS = 15
# Connections past a limit that are still let in, to be told so. Beyond these they are only closed.
_COURTESY = 20


class Port(NamedTuple):
    socket: socket.socket
    secure: bool


@dataclass(eq=False)
class Connection:
    """`peer` is what limits count by: the address or, for IPv6, its /64. `jobs` were made on this connection."""

    socket: socket.socket
    address: str
    peer: str
    secure: bool
    excess: bool
    idle_since: float | None
    transport: Any = None
    jobs: set[int] = field(default_factory=set)


def bind(config: Config) -> list[Port]:
    """The sockets that systemd passed, or else those of the configuration."""
    if os.environ.pop("LISTEN_PID", None) == str(os.getpid()):
        names = os.environ.pop("LISTEN_FDNAMES", "").split(":")
        passed = [socket.socket(fileno=3 + index) for index in range(int(os.environ.pop("LISTEN_FDS")))]
        for sock in passed:
            sock.set_inheritable(False)
        return [Port(sock, names[index : index + 1] != ["plain"]) for index, sock in enumerate(passed)]
    ports = []
    wanted = [(text, True) for text in config.listen] + [(text, False) for text in config.listen_plain]
    for text, secure in wanted:
        host, port = host_and_port(text)
        try:
            family, *_, where = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda found: found[0])
            both = host == "::" and all(host_and_port(other) != ("0.0.0.0", port) for other, _ in wanted)
            ports.append(
                Port(socket.create_server(where[:4], family=family, backlog=1024, dualstack_ipv6=both), secure)
            )
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise Error(f"cannot listen on {text}: {reason}; choose another address with --listen") from None
    return ports


def plain_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    address = ipaddress.ip_address(host.partition("%")[0])
    return getattr(address, "ipv4_mapped", None) or address


class Listener:
    def __init__(self, config: Config, context: ssl.SSLContext, protocol: Callable[[], asyncio.Protocol]) -> None:
        self.connections: dict[asyncio.Protocol, Connection] = {}
        self._config = config
        self._context = context
        self._protocol = protocol
        self._handshakes: set[asyncio.Task[None]] = set()

    async def accept(self, port: Port) -> None:
        port.socket.setblocking(False)
        with port.socket:
            while True:
                try:
                    sock, where = await asyncio.get_running_loop().sock_accept(port.socket)
                except OSError as error:
                    log.warning("cannot accept a connection: %s", error.strerror)
                    await asyncio.sleep(0.5)
                else:
                    self._admit(sock, where[0], port.secure)
                    await asyncio.sleep(0)

    def _admit(self, sock: socket.socket, host: str, secure: bool) -> None:
        address, limits = plain_address(host), self._config.limits
        peer = str(address if address.version == 4 else ipaddress.ip_network((address, 64), strict=False))
        self._forget_closed()
        counts = Counter(connection.peer for connection in self.connections.values())
        over = max(counts[peer] - limits.connections_per_peer, len(self.connections) - limits.connections)
        if over >= _COURTESY:
            sock.close()
            return
        protocol = self._protocol()
        connection = self.connections[protocol] = Connection(
            sock, str(address), peer, secure, over >= 0, time.monotonic()
        )
        task = asyncio.create_task(self._shake_hands(connection, protocol))
        self._handshakes.add(task)
        task.add_done_callback(self._handshakes.discard)

    async def _shake_hands(self, connection: Connection, protocol: asyncio.Protocol) -> None:
        seconds = min(_HANDSHAKE_SECONDS, self._config.limits.idle_seconds)
        tls: dict[str, Any] = {"ssl": self._context, "ssl_handshake_timeout": seconds, "ssl_shutdown_timeout": 5}
        with suppress(OSError):
            connection.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                lambda: protocol, connection.socket, **(tls if connection.secure else {})
            )

    def _forget_closed(self) -> None:
        for protocol in [key for key, connection in self.connections.items() if connection.socket.fileno() < 0]:
            del self.connections[protocol]

    async def sweep(self) -> None:
        """aiohttp has no deadline for a request's header, or for a peer that does not read its reply."""
        crowd = 0
        while True:
            await asyncio.sleep(min(self._config.limits.idle_seconds / 2, 1))
            self._forget_closed()
            if (crowd := max(crowd, len(self.connections))) >= 10 * (len(self.connections) + 1):
                crowd = 0
                system.release_memory()
            for connection in self.connections.values():
                allowed = 2 if connection.excess else self._config.limits.idle_seconds
                if (
                    connection.transport
                    and connection.idle_since
                    and time.monotonic() - connection.idle_since > allowed
                ):
                    connection.transport.abort()
