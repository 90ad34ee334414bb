"""One connection to hfaxd, which speaks a dialect of FTP.

A connection is for one errand. hfaxd answers from its own old copy of a job or a received fax, and a transfer that
it has refused leaves it listening for that transfer's data.
"""

import asyncio
import os
import re
import socket
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import aclosing, asynccontextmanager, contextmanager
from pathlib import Path
from typing import NamedTuple

from ippfax.common import text
from ippfax.common.threads import run_detached
from ippfax.hylafax.account import Account
from ippfax.pdfis.errors import Error

WAIT_SECONDS = 30  # For each reply, and for each piece of a file.

_CHUNK_BYTES = 262_144
_MAX_COMMAND_BYTES = 510  # hfaxd would take the rest of a longer line for another command.
_MAX_REPLY_LINES = 200
_MAX_TEXT_BYTES = 16_777_216  # A listing of 100,000 faxes.
_REPLY_LINE = re.compile(r"(?P<code>[1-5]\d\d)(?P<more>[ -])(?P<text>.*)", re.DOTALL | re.ASCII)
_NEEDS_PASSWORD = 331
_CLOSING = 421

Streams = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class HylafaxError(Error):
    """The server cannot be used now. The message names it, and has no password."""


class Unreachable(HylafaxError):
    """The connection or the login has failed, so the next errand would fail too."""


class Reply(NamedTuple):
    code: int
    text: str


class Refused(HylafaxError):
    """The server has said no to a command."""

    def __init__(self, message: str, reply: Reply) -> None:
        super().__init__(message)
        self.reply = reply

    @property
    def is_missing(self) -> bool:
        """Whether there is no such file. One that may not be read has the same code."""
        return "No such file" in self.reply.text


def quoted(value: str) -> str:
    """One argument of a command, whatever characters it has."""
    if not value.isprintable():  # An escaped line feed would still become a line of its own in a job's file.
        raise ValueError("hfaxd cannot be given a control character")
    return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"'


@asynccontextmanager
async def connect(account: Account, *, admin: bool = False) -> AsyncIterator["Connection"]:
    with _network_errors(account):
        async with asyncio.timeout(WAIT_SECONDS):
            streams = await _open(account)
    try:
        connection = Connection(account, streams)
        await connection.log_in(admin=admin)
        yield connection
    finally:
        streams[1].transport.abort()


async def _open(account: Account) -> Streams:
    # asyncio would look the name up on the threads that the database needs.
    *others, last = await run_detached(socket.getaddrinfo, account.host, account.port, type=socket.SOCK_STREAM)
    for *_, address in others:
        try:
            async with asyncio.timeout(WAIT_SECONDS / (len(others) + 1)):
                return await asyncio.open_connection(str(address[0]), account.port)
        except OSError:
            continue
    return await asyncio.open_connection(str(last[-1][0]), account.port)


@contextmanager
def _network_errors(account: Account) -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise Unreachable(f"{account} does not answer") from None
    except (asyncio.IncompleteReadError, ConnectionResetError, BrokenPipeError):
        raise Unreachable(f"{account} has closed the connection") from None
    except asyncio.LimitOverrunError:
        raise Unreachable(f"{account} does not answer as hfaxd does: check the port") from None
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise Unreachable(f"{account} cannot be reached: {why}") from None


class Connection:
    def __init__(self, account: Account, streams: Streams) -> None:
        self.account = account
        self._reader, self._writer = streams

    async def log_in(self, *, admin: bool) -> None:
        account = self.account
        try:
            await self._reply("the connection")
            if (await self.command(f"USER {quoted(account.user)}")).code == _NEEDS_PASSWORD:
                if account.password is None:
                    raise Unreachable(f"{account} wants a password for {account.user}: name a password_file")
                await self.command(f"PASS {quoted(account.password)}")
        except Refused as error:
            raise Unreachable(f"{account} refused the login of {account.user}: {error.reply.text}") from None
        if admin:
            try:
                await self.command(f"ADMIN {quoted(account.admin_password)}" if account.admin_password else "ADMIN")
            except Refused:
                # Without it a queue of private files lists as empty, which would look like a day with no faxes.
                raise Unreachable(
                    f"{account} refused the administrator's password of {account.user}, which the receive queue "
                    "needs: set one with faxadduser -a, and name an admin_password_file if it differs"
                ) from None
        await self.command("TYPE I")

    async def command(self, line: str, *, seconds: float | None = None) -> Reply:
        """Any text in `line` must have been `quoted`. Raises Refused for a reply of 400 or more."""
        data = line.encode()
        if not line.isprintable() or len(data) > _MAX_COMMAND_BYTES:
            raise ValueError("a command for hfaxd must be one short line")
        self._writer.write(data + b"\r\n")
        return await self._reply(line.partition(" ")[0], seconds)

    async def size(self, path: str) -> int:
        return int(self.found(r"^(\d{1,18})$", await self.command(f"SIZE {quoted(path)}")))

    async def download(self, line: str, *, offset: int = 0) -> AsyncGenerator[bytes, None]:
        """What a command such as RETR or LIST sends. It ends without an error only if all of that has come."""
        async with self._data_connection() as (reader, _):
            if offset:
                await self.command(f"REST {offset}")
            await self.command(line)
            while True:
                async with self._waiting():
                    chunk = await reader.read(_CHUNK_BYTES)
                if not chunk:
                    break
                yield chunk
        await self._reply(line.partition(" ")[0])

    async def text(self, line: str) -> str:
        data = bytearray()
        async with aclosing(self.download(line)) as chunks:
            async for chunk in chunks:
                data += chunk
                if len(data) > _MAX_TEXT_BYTES:
                    raise HylafaxError(f"{self.account} has sent more than {text.size(_MAX_TEXT_BYTES)} for {line}")
        return data.decode(errors="replace")

    async def upload(self, path: Path) -> str:
        """Gives the file's name at the server, which lasts as long as this connection."""
        with path.open("rb") as file:
            async with self._data_connection() as (_, writer):
                name = self.found(r"FILE: ([\w/.]{1,100})", await self.command("STOT"))
                while chunk := await asyncio.to_thread(file.read, _CHUNK_BYTES):
                    async with self._waiting():
                        writer.write(chunk)
                        await writer.drain()
                async with self._waiting():
                    writer.close()
                    await writer.wait_closed()
            await self._reply("the document")
            # hfaxd takes the end of the connection for the end of the file, however that came about.
            if await self.size(name) != file.tell():
                raise HylafaxError(f"{self.account} has received only a part of the document")
        return name

    def found(self, pattern: str, reply: Reply) -> str:
        """The part of a reply that the pattern's group matches."""
        if match := re.search(pattern, reply.text, re.ASCII):
            return match[1]
        raise HylafaxError(f"{self.account} gave an answer that makes no sense: {reply.text}")

    @asynccontextmanager
    async def _data_connection(self) -> AsyncIterator[Streams]:
        port = await self._passive_port()
        # Only the port is taken from the reply, so that the server cannot send us to another machine.
        peer = self._writer.get_extra_info("peername")
        if not peer or not 0 < port < 65_536:
            raise Unreachable(f"{self.account} has offered no port for data")
        async with self._waiting():
            streams = await asyncio.open_connection(peer[0], port)
        try:
            yield streams
        finally:
            streams[1].transport.abort()

    async def _passive_port(self) -> int:
        try:
            return int(self.found(r"\|(\d{1,5})\|", await self.command("EPSV")))
        except Refused:  # A server that has no IPv6.
            high, low = self.found(r"(?:\d+,){4}(\d{1,3},\d{1,3})", await self.command("PASV")).split(",")
            return int(high) * 256 + int(low)

    async def _reply(self, subject: str, seconds: float | None = None) -> Reply:
        async with self._waiting(seconds):
            reply = await self._read_reply()
        if reply.code == _CLOSING:
            raise Unreachable(f"{self.account} has closed the connection: {reply.text}")
        if reply.code >= 400:
            raise Refused(f"{self.account} refused {subject}: {reply.text}", reply)
        return reply

    async def _read_reply(self) -> Reply:
        """Only the last line of a reply counts. A line feed with no carriage return is part of a line's text."""
        for index in range(_MAX_REPLY_LINES):
            line = _REPLY_LINE.fullmatch((await self._reader.readuntil(b"\r\n")).decode(errors="replace"))
            if line and line["more"] == " ":
                return Reply(int(line["code"]), text.clean(line["text"].replace("\\\n", " ")))
            if not line and not index:
                break
        raise Unreachable(f"{self.account} does not answer as hfaxd does: check the port")

    @asynccontextmanager
    async def _waiting(self, seconds: float | None = None) -> AsyncIterator[None]:
        with _network_errors(self.account):
            async with asyncio.timeout(seconds or WAIT_SECONDS):
                yield
