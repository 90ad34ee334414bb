"""Finds a letterhead in black ink, so that it can become an image of its own and be sent only once."""

from dataclasses import replace

from ippfax.producer.imaging.planes import Plane
from ippfax.producer.model import packed_stride

# With fewer bytes that have ink in them, a letterhead is not worth an object.
_MIN_INK_BYTES = 4096
# The blank rows that part a letterhead from the text below it.
_MIN_GAP_ROWS = 24


class LetterheadFinder:
    """The letterhead found so far, and the top third of the last page, which the next is compared with."""

    def __init__(self) -> None:
        self._last_top = b""
        self._last_width = 0
        self._head = b""
        self._head_width = 0

    def split(self, ink: Plane) -> tuple[Plane, Plane] | None:
        """The letterhead and the rest of a page's black ink, if the page begins as an earlier one did."""
        assert ink.bits
        stride = packed_stride(ink.width)
        top = bytes(ink.bits[: ink.height // 3 * stride])
        last_top = self._last_top if self._last_width == ink.width else b""
        self._last_top = top
        self._last_width = ink.width
        if self._head_width != ink.width or not top.startswith(self._head):
            shared = _shared_top(top, last_top, stride)
            if len(shared) - shared.count(0) < _MIN_INK_BYTES:
                return None
            self._head = shared
            self._head_width = ink.width
        rows = len(self._head) // stride
        head = replace(ink, height=rows, bits=self._head)
        body = replace(ink, top=rows, height=ink.height - rows, bits=ink.bits[len(self._head) :])
        return head, body


def _shared_top(page: bytes, other: bytes, stride: int) -> bytes:
    """The rows that two pages begin with, down to the last wide gap."""
    blank = bytes(stride)
    blank_rows = 0
    end = 0
    for start in range(0, min(len(page), len(other)), stride):
        row = page[start : start + stride]
        if row != other[start : start + stride]:
            break
        if row == blank:
            blank_rows += 1
        else:
            blank_rows = 0
        if blank_rows == _MIN_GAP_ROWS:
            end = start
    return page[:end]
