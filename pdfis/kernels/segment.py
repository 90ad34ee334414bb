"""Telling ink from pictures. A page is judged in square tiles of TILE pixels."""

from ippfax.pdfis.kernels import Buffer, Bytes

TILE = 16
LIFT_REACH = 3  # How many pixels away `lift_black` looks for paper.


def _next_ink(gray: Bytes, at: int, end: int) -> int:
    """The first position from `at` that is not pure white, or `end`."""
    while at + 4 <= end and gray[at] & gray[at + 1] & gray[at + 2] & gray[at + 3] == 255:
        at += 4
    while at < end and gray[at] == 255:
        at += 1
    return at


def count_color(rgb: Bytes, width: int, colored: Buffer, enough: int) -> None:
    """For each tile, how many pixels have a tint that the eye would notice. Counting stops at `enough`."""
    across = (width + 15) >> 4
    for y in range(len(rgb) // (3 * width)):
        start = y * width * 3
        at = _next_ink(rgb, start, start + width * 3)
        while at < start + width * 3:
            x = (at - start) // 3
            tile = (y >> 4) * across + (x >> 4)
            tile_end = min((x | 15) + 1, width)
            count = colored[tile]
            while x < tile_end and count < enough:
                at = start + x * 3
                red, green, blue = rgb[at], rgb[at + 1], rgb[at + 2]
                count += max(red, green, blue) - min(red, green, blue) > 14
                x += 1
            colored[tile] = count
            at = _next_ink(rgb, start + tile_end * 3, start + width * 3)


def lift_black(gray: Bytes, pixels: Buffer, width: int, out: Buffer) -> None:
    """Move black text that stands on plain paper, of any tint, from `pixels` into the mask `out`.

    `gray` has each pixel's brightest channel, so that no dark colour passes for black. What the text covered
    takes the paper's colour, so that JPEG has no edge to blur.
    """
    height = len(gray) // width
    channels = len(pixels) // len(gray)
    stride = (width + 7) >> 3
    for y in range(height):
        at = _next_ink(gray, y * width, (y + 1) * width)
        while at < (y + 1) * width:
            x = at - y * width
            if x & 15 == 0 and not _is_black_near(gray, width, height, x, x + 15, y):
                at = min(at + 15, (y + 1) * width - 1)
            elif _is_black_near(gray, width, height, x, x, y):
                paper = _plain_paper(gray, width, height, x, y)
                if paper >= 0:
                    if gray[at] * 2 < gray[paper]:
                        out[y * stride + (x >> 3)] |= 0x80 >> (x & 7)
                    for channel in range(channels):
                        pixels[at * channels + channel] = pixels[paper * channels + channel]
            at = _next_ink(gray, at + 1, (y + 1) * width)


def _is_black_near(gray: Bytes, width: int, height: int, first: int, last: int, y: int) -> bool:
    """Whether any of these pixels of a row is black, or touches black."""
    for row in range(max(y - 1, 0), min(y + 2, height)):
        for at in range(row * width + max(first - 1, 0), row * width + min(last + 2, width)):
            if gray[at] <= 48:
                return True
    return False


def _plain_paper(gray: Bytes, width: int, height: int, x: int, y: int) -> int:
    """The position of the lightest pixel nearby, if it is light and flat as paper is; otherwise -1."""
    best = y * width + x
    equals = 0
    reach = LIFT_REACH
    for row in range(max(y - reach, 0), min(y + reach + 1, height)):
        for at in range(row * width + max(x - reach, 0), row * width + min(x + reach + 1, width)):
            if gray[at] > gray[best]:
                best = at
                equals = 0
            equals += gray[at] == gray[best]
    return best if gray[best] >= 128 and equals >= 3 else -1


def fill_hidden(pixels: Buffer, width: int, channels: int, mask: Bytes, hidden: int) -> None:
    """Give the pixels whose mask bit is `hidden` the mean colour of the rest of their tile."""
    height = len(pixels) // (width * channels)
    stride = (width + 7) >> 3
    for channel in range(channels):
        mean = 0 if hidden == 0 else 255
        for top in range(0, height, 16):
            for left in range(0, width, 16):
                total = 0
                count = 0
                for y in range(top, min(top + 16, height)):
                    for x in range(left, min(left + 16, width)):
                        if (mask[y * stride + (x >> 3)] >> (7 - (x & 7))) & 1 != hidden:
                            total += pixels[(y * width + x) * channels + channel]
                            count += 1
                if count == 256:
                    continue
                if count:
                    mean = total // count
                for y in range(top, min(top + 16, height)):
                    for x in range(left, min(left + 16, width)):
                        if (mask[y * stride + (x >> 3)] >> (7 - (x & 7))) & 1 == hidden:
                            pixels[(y * width + x) * channels + channel] = mean


def divide(gray: Bytes, paper: Bytes) -> bytearray:
    """The page as it would look if the paper were white."""
    result = bytearray(len(gray))
    out = result
    for at in range(len(gray)):
        out[at] = min(gray[at] * 275 // max(paper[at], 48), 255)
    return result
