"""The visible mark on a damaged page: hatched side margins, and words at the foot. It only adds ink."""

from ippfax.consumer.events import PageStart
from ippfax.pdfis.kernels import paint

_WORDS = (
    "###   ##  #   #  ##   ### #### ###    ###   ##   ### ####",
    "#  # #  # ## ## #  # #    #    #  #   #  # #  # #    #   ",
    "#  # #### # # # #### # ## ###  #  #   ###  #### # ## ### ",
    "#  # #  # #   # #  # #  # #    #  #   #    #  # #  # #   ",
    "###  #  # #   # #  #  ### #### ###    #    #  #  ### ####",
)


def foot_rows(start: PageStart) -> int:
    """The rows that are held back until the page ends, so that late damage can still be marked."""
    return max(min(start.dpi // 2, start.height // 8), 1)


def mark(rows: bytearray, y: int, start: PageStart) -> None:
    dot = max(min(foot_rows(start) // 12, start.width // 80), 1)
    margin = max(min(start.dpi * 2 // 5, start.width // 8), 1)
    hatch = ("1" * dot + "0" * 3 * dot) * (margin // dot // 4 + 2)
    stride = (start.width + 7) // 8
    bits = bytearray()
    for row in range(y, y + len(rows) // start.stride):
        line = (row - start.height + foot_rows(start)) // dot - 1
        words = _WORDS[line] if 0 <= line < len(_WORDS) else ""
        middle = "".join(("1" if cell == "#" else "0") * dot for cell in words)
        side = hatch[row % (4 * dot) :][:margin]
        digits = (side + middle.center(start.width - 2 * margin, "0") + side)[: start.width]
        bits += int(digits.ljust(8 * stride, "0"), 2).to_bytes(stride)
    if start.color == "mono":
        paint.paint_bits(rows, stride, bits, 0, start.width, False)
    else:
        cover = paint.expand_bits(bits, stride, 0, start.width, 0, 255)
        paint.blend(rows, start.stride, 0, start.stride, start.stride // start.width, b"", cover)
