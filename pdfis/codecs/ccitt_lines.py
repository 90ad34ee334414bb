"""Group 3 data with bad lines, as noise on a telephone line leaves it. Decoding goes on from the next end of line."""

from collections.abc import Iterator

from ippfax.pdfis.kernels import fax

_LINE_END_BITS = 12


def lines(data: bytes, width: int, *, two_dimensional: bool) -> Iterator[bytearray | None]:
    """Each line as a packed row, with 1 for black, or None if it is bad."""
    kernel = fax.Decoder(width, int(two_dimensional), False)
    padded = data + fax.PADDING
    stride = (width + 7) // 8
    above_is_good = True
    for start, codes_start, end in _spans(padded, len(data), two_dimensional):
        if not _has_ones(padded, codes_start, end):
            continue  # A page begins with one end of line, and ends with six.
        # The bit before the codes is 0 if the line is coded against the one above, and so shares its fate.
        needs_above = two_dimensional and not _has_ones(padded, codes_start - 1, codes_start)
        row = bytearray(stride)
        kernel.bit = start
        kernel.failed = False
        is_whole = (above_is_good or not needs_above) and kernel.decode(padded, row, stride, 1) == 1
        # A damaged line can come to the right width by chance. Then its codes hardly end where the line does.
        above_is_good = is_whole and not _has_ones(padded, kernel.bit, end) and kernel.bit <= end + _LINE_END_BITS
        yield row if above_is_good else None


def begins_with_line_end(data: bytes) -> bool:
    return not _has_ones(data.ljust(2), 0, _LINE_END_BITS - 1)


def _spans(padded: bytes, size: int, two_dimensional: bool) -> Iterator[tuple[int, int, int]]:
    """For each line, the bits at which the end-of-line code before it begins, its codes begin, and its fill ends."""
    start = after = 0
    while (next_after := fax.find_line_end(padded, after)) >= 0:
        yield start, after + two_dimensional, next_after - _LINE_END_BITS
        start = next_after - _LINE_END_BITS
        after = next_after
    yield start, after + two_dimensional, 8 * size


def _has_ones(data: bytes, start: int, end: int) -> bool:
    """Whether any of the bits from `start` up to `end` is set."""
    if end <= start:
        return False
    bits = int.from_bytes(data[start // 8 : (end + 7) // 8]) >> (-end % 8)
    return bits & ((1 << (end - start)) - 1) != 0
