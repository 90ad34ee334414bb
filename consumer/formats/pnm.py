"""One P4, P5 or P6 image a page, concatenated."""

from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event
from ippfax.consumer.formats.base import Details, pages

_HEADERS = {"mono": b"P4\n%s%d %d\n", "gray": b"P5\n%s%d %d\n255\n", "rgb": b"P6\n%s%d %d\n255\n"}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    """Once a page has come out of reading order, it and all after it have their numbers in a comment."""
    last_number = 0
    in_order = True
    for start, rows in pages(events):
        expected = last_number
        if start.sheet == 1:
            expected += 1
        if start.number != expected:
            in_order = False
        last_number = start.number
        comment = b"" if in_order else b"# page %d\n" % start.number
        yield _HEADERS[start.color] % (comment, start.width, start.height)
        for strip in rows:
            yield strip.data
