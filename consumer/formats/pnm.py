"""One P4, P5 or P6 image a page, concatenated."""

from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event
from ippfax.consumer.formats import Details, pages

_HEADERS = {"mono": b"P4\n%s%d %d\n", "gray": b"P5\n%s%d %d\n255\n", "rgb": b"P6\n%s%d %d\n255\n"}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    last, in_order = 0, True
    for start, rows in pages(events):
        in_order &= start.number == last + (start.sheet == 1)
        last = start.number
        label = b"" if in_order else b"# page %d\n" % start.number
        yield _HEADERS[start.color] % (label, start.width, start.height)
        yield from (strip.data for strip in rows)
