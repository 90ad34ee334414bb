"""The visible mark on a damaged page: hatched side margins, and words at the foot. It only adds ink."""

from collections.abc import Iterator

from ippfax.consumer.events import CHANNELS, PageStart
from ippfax.consumer.raster.planes import Rect
from ippfax.pdfis.kernels import paint

_WORDS = (
    "###   ##  #   #  ##   ### #### ###    ###   ##   ### ####",
    "#  # #  # ## ## #  # #    #    #  #   #  # #  # #    #   ",
    "#  # #### # # # #### # ## ###  #  #   ###  #### # ## ### ",
    "#  # #  # #   # #  # #  # #    #  #   #    #  # #  # #   ",
    "###  #  # #   # #  #  ### #### ###    #    #  #  ### ####",
)
_HATCH_PERIOD = 4  # In dots: one black, and three white.


def foot_rows(printable: Rect, dpi: int) -> int:
    """The rows that are held back until the page ends, so that late damage can still be marked.

    They are half an inch, or an eighth of a short page.
    """
    return max(min(dpi // 2, printable.height // 8), 1)


def mark(rows: bytearray, y: int, start: PageStart, printable: Rect) -> None:
    """Add the mark to a strip that begins at row `y`. It keeps to the part of the canvas that can be printed."""
    stride = (start.width + 7) // 8
    bits = bytearray()
    for digits in _pattern(range(y, y + len(rows) // start.stride), printable, start.dpi):
        digits = "0" * printable.left + digits
        bits += int(digits.ljust(8 * stride, "0"), 2).to_bytes(stride)
    if start.color == "mono":
        paint.paint_bits(rows, stride, bits, 0, start.width, opaque=False)
    else:
        cover = paint.expand_bits(bits, stride, 0, start.width, 0, 255)
        paint.blend(rows, start.stride, 0, start.stride, CHANNELS[start.color], b"", cover)


def _pattern(rows: range, printable: Rect, dpi: int) -> Iterator[str]:
    """These rows of the mark, as binary digits with 1 for black."""
    width = printable.width
    foot = foot_rows(printable, dpi)
    # The pixels in one cell of the words, which then take under half of the foot and three quarters of the width.
    dot = max(min(foot // 12, width // 80), 1)
    # 0.4 inches, or an eighth of a narrow page.
    margin = max(min(dpi * 2 // 5, width // 8), 1)
    period = _HATCH_PERIOD * dot
    hatch = ("1" * dot).ljust(period, "0") * (margin // period + 2)
    words_top = printable.bottom - foot + dot
    for row in rows:
        if not printable.top <= row < printable.bottom:
            yield ""
            continue
        shift = row % period  # One more in each row, which makes the lines slant.
        side = hatch[shift : shift + margin]
        line = (row - words_top) // dot
        words = ""
        if 0 <= line < len(_WORDS):
            words = _WORDS[line].replace("#", "1" * dot).replace(" ", "0" * dot)
        digits = side + words.center(width - 2 * margin, "0") + side
        yield digits[:width]
