"""HylaFAX's accounting log, xferfaxlog. It alone tells a client how a reception ended, and which number was dialled."""

from collections.abc import Collection
from contextlib import aclosing
from typing import NamedTuple

from ippfax.common import text
from ippfax.hylafax.account import Account
from ippfax.hylafax.connection import Connection, Refused, connect

# Debian's place, HylaFAX's own, and then each as it is named once it has been rotated.
_PATHS = [f"{folder}/xferfaxlog{suffix}" for suffix in ("", ".0", ".1") for folder in ("log", "etc")]
_RECENT_BYTES = 262_144  # Some 500 calls. A log that is never rotated has years of them.
_MAX_LINE_BYTES = 4096
# Fields, counted from 0.
_KIND, _FILE, _REASON, _MORE_CALL_IDS = 1, 4, 13, 16


class Record(NamedTuple):
    error: str  # It is empty if the caller ended the fax properly.
    dialled: str


async def receptions(account: Account, paths: Collection[str]) -> dict[str, Record]:
    """The latest record for each of these received files that has one."""
    records: dict[str, Record] = {}
    for log in _PATHS:
        if missing := set(paths) - records.keys():
            try:
                async with connect(account, admin=True) as connection:
                    start = max(await connection.size(log) - _RECENT_BYTES, 0)
                    records |= await _search(connection, log, start, missing)
                    if start and missing - records.keys():
                        records |= await _search(connection, log, 0, missing)
            except Refused:
                continue
    return records


async def _search(connection: Connection, log: str, start: int, paths: set[str]) -> dict[str, Record]:
    records = {}
    rest = b""
    async with aclosing(connection.download(f"RETR {log}", offset=start)) as chunks:
        async for chunk in chunks:
            *lines, rest = (rest[:_MAX_LINE_BYTES] + chunk).split(b"\n")
            for line in lines:
                fields = line.decode(errors="replace").split("\t")
                if len(fields) > _REASON and fields[_KIND] == "RECV" and fields[_FILE] in paths:
                    records[fields[_FILE]] = _record([field.strip('"') for field in fields])
    return records


def _record(fields: list[str]) -> Record:
    # The call's ids after the caller's number and name. The third is the number dialled, by custom.
    more_ids = fields[_MORE_CALL_IDS] if len(fields) > _MORE_CALL_IDS else ""
    return Record(error=text.clean(fields[_REASON]), dialled=more_ids.partition("::")[0])
