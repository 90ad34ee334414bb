"""HylaFAX's receive queue."""

import re
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass

from ippfax.hylafax.account import Account
from ippfax.hylafax.connection import HylafaxError, Refused, connect

# hfaxd shows a caller's control characters as question marks, so no caller can add a tab or a line.
_FORMAT = r"\011".join(("%f", "%z", "%n", "%Z", "%s", "%j", "%i"))
_NAME = r"fax[\w.-]{1,100}"
_LINE = re.compile(
    rf"(?P<name>{_NAME})\t(?P<arriving>[* ]?)\t(?P<size>\d{{1,18}})\t(?P<modified>\d{{1,18}})"
    r"\t(?P<station_id>.*?)\t(?P<number>.*?)\t(?P<caller>.*)",
    re.ASCII,
)
_NO_ID = ("<UNSPECIFIED>", "<unknown>")


@dataclass(frozen=True, kw_only=True)
class Received:
    """A file in the queue. Its last three fields are the caller's claims."""

    name: str
    size: int
    modified: int
    is_arriving: bool
    station_id: str
    number: str
    caller: str

    @property
    def path(self) -> str:
        return f"recvq/{self.name}"


@dataclass(frozen=True, kw_only=True)
class Queue:
    faxes: list[Received]  # The oldest first.
    unlisted: set[str]  # Files in which hfaxd itself finds no fax.


async def queue(account: Account) -> Queue:
    async with connect(account, admin=True) as connection:
        names = (await connection.text("NLST recvq")).splitlines()
        await connection.command(f'RCVFMT "{_FORMAT}"')
        lines = (await connection.text("LIST recvq")).split("\r\n")
    faxes = [_received(match) for line in lines if (match := _LINE.fullmatch(line))]
    unlisted = {name for name in names if re.fullmatch(_NAME, name, re.ASCII)} - {fax.name for fax in faxes}
    return Queue(faxes=sorted(faxes, key=lambda fax: (fax.modified, fax.name)), unlisted=unlisted)


def _received(match: re.Match[str]) -> Received:
    return Received(
        name=match["name"],
        size=int(match["size"]),
        modified=int(match["modified"]),
        is_arriving=match["arriving"] == "*",
        station_id="" if match["station_id"] in _NO_ID else match["station_id"].strip(),
        number=match["number"].strip(),
        caller=match["caller"].strip(),
    )


async def content(account: Account, fax: Received) -> AsyncGenerator[bytes, None]:
    """It ends without an error only if the file is still as it was listed."""
    size = 0
    async with connect(account, admin=True) as connection, aclosing(connection.download(f"RETR {fax.path}")) as chunks:
        async for chunk in chunks:
            size += len(chunk)
            yield chunk
    if size != fax.size:
        raise HylafaxError(f"{account} sent {size:,} bytes of {fax.path}, which it had listed with {fax.size:,}")


async def remove(account: Account, fax: Received) -> None:
    """A file that has changed since it was listed is left, to be listed again."""
    async with connect(account, admin=True) as connection:
        try:
            if await connection.size(fax.path) == fax.size:
                await connection.command(f"DELE {fax.path}")
        except Refused as error:
            if not error.is_missing:
                raise
