"""Puts a document that has all its fronts before its backs into reading order (section 4.10.1)."""

import pickle
import tempfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from typing import IO

from ippfax.consumer.events import Event, PageEnd, PageStart


def reading_order(events: Iterable[Event]) -> Iterator[Event]:
    """Pages that come before their turn wait in a private temporary file."""
    spill: IO[bytes] | None = None
    waiting: deque[tuple[int, int, int]] = deque()  # Page number, position, size.
    last = number = 0
    hold = False

    def replay(before: float) -> Iterator[Event]:
        while spill and waiting and waiting[0][0] < before:
            _, position, size = waiting.popleft()
            spill.seek(position)
            while spill.tell() < position + size:
                yield pickle.loads(zlib.decompress(spill.read(int.from_bytes(spill.read(4)))))

    try:
        for event in events:
            if isinstance(event, PageStart):
                number = event.number
                hold = number % 2 == 1 and number > last + 1
                if hold:
                    spill = spill or tempfile.TemporaryFile()  # noqa: SIM115 (closed below)
                    begun = spill.seek(0, 2)
                else:
                    yield from replay(number)
                    last = number
            if spill and hold:
                packed = zlib.compress(pickle.dumps(event), 1)
                spill.write(len(packed).to_bytes(4) + packed)
                if isinstance(event, PageEnd):
                    waiting.append((number, begun, spill.tell() - begun))
            else:
                yield event
        yield from replay(float("inf"))
    finally:
        if spill:
            spill.close()
