"""`smtp://ADDRESS:PORT`: we listen there for mail. This has the port, and the limits on its connections."""

import asyncio
import ipaddress
import os
import re
import socket
from contextlib import suppress

from ippfax.common.threads import run_detached
from ippfax.model.settings import MIB
from ippfax.model.source_settings import SourceSettings
from ippfax.pdfis.errors import Usage
from ippfax.sources.base import Reception, Source, SourceDown, Surroundings
from ippfax.sources.post import Posting
from ippfax.sources.smtp_session import MailSession, reply

MAX_CONNECTIONS = 50
MAX_CONNECTIONS_PER_PEER = 20  # What Postfix opens to one destination.
_MESSAGE_BYTES = 64 * MIB  # A worker holds a mail in memory several times over.
_DEFAULT_PORT = 25
_PROBE_TIMEOUT = 5
_GRACE_SECONDS = 10
_URI = re.compile(r"smtp://(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.-]+))(?::(?P<port>\d{1,5}))?/?", re.ASCII)
_DOMAIN = re.compile(r"[\w-]+(?:\.[\w-]+)*\.?", re.ASCII)


class SmtpListener(Source):
    is_listener = True

    def __init__(self, settings: SourceSettings, host: str, port: int) -> None:
        super().__init__(settings)
        self.place = f"{host} {port}"
        self._address = (host, port)
        self._accepting: asyncio.Task[None] | None = None
        self._peers: dict[asyncio.Task[None], str] = {}  # Of each connection.

    async def collect(self, reception: Reception) -> None:
        if self._accepting is None:
            listening = await run_detached(self._bind)
            self._accepting = asyncio.create_task(self._accept(listening, reception))
        elif self._accepting.done():
            ended, self._accepting = self._accepting, None
            ended.result()

    async def probe(self) -> None:
        """The port is either free for the receiver, or has a receiver's greeting."""
        try:
            (await run_detached(self._bind)).close()
        except SourceDown:
            if not await run_detached(self._is_greeted):
                raise

    async def close(self) -> None:
        """A mail that is being stored gets some time for that. Whoever has had no answer will send again."""
        tasks = [*self._peers, *filter(None, [self._accepting])]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _bind(self) -> socket.socket:
        host, port = self._address
        try:
            # A name with both kinds of address, such as localhost, gets IPv4.
            family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda row: row[0])
            return socket.create_server(address, family=family, dualstack_ipv6=host == "::")
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            raise SourceDown(f"cannot listen on port {port} of {host}: {reason}") from None

    def _is_greeted(self) -> bool:
        host, port = self._address
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        with suppress(OSError), socket.create_connection((host, port), _PROBE_TIMEOUT) as connection:
            return b"ippfax" in connection.recv(512)
        return False

    async def _accept(self, listening: socket.socket, reception: Reception) -> None:
        with listening:
            listening.setblocking(False)
            while True:
                try:
                    connection, (host, *_) = await asyncio.get_running_loop().sock_accept(listening)
                except OSError:
                    await asyncio.sleep(0.5)  # Most likely we are out of descriptors, and some will close.
                    continue
                self._admit(connection, host, reception)
                await asyncio.sleep(0)  # A full backlog would otherwise keep everyone else waiting.

    def _admit(self, connection: socket.socket, host: str, reception: Reception) -> None:
        address = _plain(host)
        peer = address if ":" not in address else str(ipaddress.ip_network((address, 64), strict=False))
        if refusal := self._refusal(address, peer, reception):
            with connection, suppress(OSError):
                connection.send(f"{refusal}\r\n".encode())
            return
        own_address = _plain(connection.getsockname()[0])
        posting = Posting(address=address, peer=peer, own_address=own_address, user_name=None, sender="")
        task = asyncio.create_task(self._serve(connection, posting, reception))
        self._peers[task] = peer
        task.add_done_callback(self._peers.pop)

    def _refusal(self, address: str, peer: str, reception: Reception) -> str | None:
        office = reception.post_office()
        if not office.access.admits(address):
            return reply("554 5.7.1", "ippfax takes no mail from your address")
        from_peer = list(self._peers.values()).count(peer)
        is_full = len(self._peers) >= min(MAX_CONNECTIONS, office.limits.connections)
        if is_full or from_peer >= min(MAX_CONNECTIONS_PER_PEER, office.limits.connections_per_peer):
            return reply("421 4.7.0", "ippfax has too many connections: try again later")
        return None

    async def _serve(self, connection: socket.socket, posting: Posting, reception: Reception) -> None:
        """It lasts as long as the connection's work does, so that hanging up is no way round the limits."""
        limits = reception.post_office().limits
        max_bytes = min(self.settings.message_bytes or _MESSAGE_BYTES, limits.document_bytes)
        session = MailSession(reception.post_office, posting, max_bytes)
        transport, _ = await asyncio.get_running_loop().connect_accepted_socket(lambda: session, connection)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(limits.total_seconds):
                    await session.has_ended.wait()
                    if session.work:
                        await asyncio.wait([session.work])
        finally:
            if session.work and not session.work.done():
                await asyncio.wait([session.work], timeout=_GRACE_SECONDS)
                session.work.cancel()
                await asyncio.sleep(0)  # For the answer to be written.
            transport.abort()


def _plain(host: str) -> str:
    """An address without its zone, and as IPv4 if it only came through an IPv6 socket."""
    address = ipaddress.ip_address(host.partition("%")[0])
    return str(getattr(address, "ipv4_mapped", None) or address)


def make(settings: SourceSettings, surroundings: Surroundings) -> Source:
    match = _URI.fullmatch(settings.uri)
    port = int(match["port"] or _DEFAULT_PORT) if match else 0
    if not match or not 0 < port < 65536:
        raise Usage("write the address to listen on, as in smtp://127.0.0.1:2525 or smtp://[::]:2525")
    for domain in settings.domains:
        if not _DOMAIN.fullmatch(domain):
            raise Usage(f"domains has {domain!r}: write only what follows the @, such as fax.example.org")
    return SmtpListener(settings, match["ipv6"] or match["host"], port)
