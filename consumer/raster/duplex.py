"""Puts a document that has all its fronts before its backs into reading order (section 4.10.1)."""

import math
import os
import pickle
import tempfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import IO, NamedTuple

from ippfax.consumer.events import Event, PageEnd, PageStart

_SIZE_BYTES = 4


def reading_order(events: Iterable[Event]) -> Iterator[Event]:
    """The same events, with each front held back until the back of the sheet before it has gone."""
    last_number = 0
    is_early = False
    with closing(_WaitingSheets()) as waiting:
        for event in events:
            if isinstance(event, PageStart):
                is_front = event.number % 2 == 1
                is_early = is_front and event.number > last_number + 1
                if not is_early:
                    yield from waiting.replay(before=event.number)
                    last_number = event.number
            if is_early:
                waiting.add(event)
            else:
                yield event
        yield from waiting.replay(before=math.inf)


class _Stored(NamedTuple):
    """Where in the file a sheet of the page with this number is."""

    number: int
    start: int
    end: int


class _WaitingSheets:
    """A queue of sheets in a private temporary file. Each event is pickled and compressed, and follows its size."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._sheets: deque[_Stored] = deque()
        self._sheet_start = 0

    def add(self, event: Event) -> None:
        if not self._file:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (see `close`)
        if isinstance(event, PageStart):
            self._sheet_start = self._file.seek(0, os.SEEK_END)
        record = zlib.compress(pickle.dumps(event), level=1)
        self._file.write(len(record).to_bytes(_SIZE_BYTES) + record)
        if isinstance(event, PageEnd):
            self._sheets.append(_Stored(event.number, self._sheet_start, self._file.tell()))

    def replay(self, *, before: float) -> Iterator[Event]:
        """Take out the sheets of the pages whose numbers are below `before`."""
        while self._file and self._sheets and self._sheets[0].number < before:
            sheet = self._sheets.popleft()
            self._file.seek(sheet.start)
            while self._file.tell() < sheet.end:
                size = int.from_bytes(self._file.read(_SIZE_BYTES))
                yield pickle.loads(zlib.decompress(self._file.read(size)))

    def close(self) -> None:
        if self._file:
            self._file.close()
