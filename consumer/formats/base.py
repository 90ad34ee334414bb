"""What every format is given, and ways to take its events by page and by strip."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ippfax.consumer.events import Event, PageStart, Rows


@dataclass(frozen=True)
class Details:
    """What a format may carry besides pixels. `info` is complete by the time that the first page starts."""

    info: Mapping[str, str] = field(default_factory=dict)
    strip_rows: int = 16  # For PCLm, where the printer chooses it.
    compression: str = "flate"  # For PCLm too: "flate", "rle" or "jpeg".
    output_profile: bytes | None = None  # For PDF/X: the ICC profile of the press.


def pages(events: Iterable[Event]) -> Iterator[tuple[PageStart, Iterator[Rows]]]:
    """Each sheet with its rows, which must be taken before the next sheet."""
    remaining = iter(events)

    def rows() -> Iterator[Rows]:
        for event in remaining:
            if not isinstance(event, Rows):
                return
            yield event

    for event in remaining:
        if isinstance(event, PageStart):
            yield event, rows()


def strips(rows: Iterable[Rows], size: int) -> Iterator[bytes]:
    """The same data in pieces of `size` bytes; the last may be shorter."""
    waiting = bytearray()
    for event in rows:
        waiting += event.data
        while len(waiting) >= size:
            yield bytes(waiting[:size])
            del waiting[:size]
    if waiting:
        yield bytes(waiting)
