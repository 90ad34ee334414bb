"""A lossless JBIG2 (ITU-T T.88) encoder. Marks share a symbol only where their bitmaps are identical."""

import struct
from collections import Counter
from itertools import groupby

from ippfax.pdfis.kernels import jbig2
from ippfax.pdfis.kernels.jbig2 import Coder
from ippfax.producer.model import packed_stride

# Sections 4.4 and 5 give a consumer 2 MB to decode an image, which the page and its symbols share.
_MAX_PAGE_BYTES = 1_400_000
_MAX_SYMBOL_BYTES = 500_000
# What a decoder is taken to need for each symbol, besides its bitmap.
_SYMBOL_OVERHEAD = 32
_MAX_SYMBOL_SIDE = 200
# A page with this many marks is noise, which has no use for symbols.
_MAX_MARKS = 40_000
# A speck up to this size costs more to place than to draw.
_MAX_SPECK_BYTES = 3
# A strip of a text region is four rows high.
_LOG_STRIP_ROWS = 2
# The usual places of template 0's four adaptive pixels.
_ADAPTIVE_PIXELS = struct.pack(">8b", 3, -1, -3, -1, 2, -2, -2, -2)

# The types of segment, and the number that our one segment of each type has.
_DICTIONARY = 0
_TEXT_REGION = 7
_GENERIC_REGION = 39
_PAGE_INFORMATION = 48
_SEGMENT_NUMBERS = {_PAGE_INFORMATION: 0, _DICTIONARY: 1, _TEXT_REGION: 2, _GENERIC_REGION: 3}
# Flags: of a segment, of the page, of a generic region and of the dictionary.
_RETAINED = 1
_LOSSLESS = 1
_TYPICAL_PREDICTION = b"\x08"
_ARITHMETIC_TEMPLATE_0 = b"\0\0"

# Plain tuples, since a page has thousands.
Symbol = tuple[int, int, bytes]  # Height, width, packed rows. They sort as a dictionary needs them.
Mark = tuple[int, int, Symbol]  # Left, top, and what is there.


def max_rows(width: int) -> int:
    """The height of the tallest image of this width that a consumer has the memory to decode."""
    return _MAX_PAGE_BYTES // _decoded_stride(width)


def _decoded_stride(width: int) -> int:
    """The bytes in a row that is padded to 32 bits."""
    return (width + 31) // 32 * 4


def encode(bits: bytes, width: int) -> bytes:
    """The embedded stream for packed rows, with 1 for black."""
    stride = packed_stride(width)
    height = len(bits) // stride
    # Its resolution is not given, and it is not striped.
    page = _segment(_PAGE_INFORMATION, struct.pack(">IIIIBH", width, height, 0, 0, _LOSSLESS, 0))
    marks = _marks(bits, width)
    symbols = _worth_keeping(Counter(symbol for _, _, symbol in marks))
    if len(symbols) < 2 or len(marks) == _MAX_MARKS:
        return page + _generic_region(bits, width)
    marks = [(x, y, symbol) for x, y, symbol in marks if symbol in symbols]
    rest = bytearray(bits)
    for x, y, (_, mark_width, rows) in marks:
        jbig2.erase(rest, stride, x, y, rows, mark_width)
    remainder = b""
    if rest.count(0) < len(rest):
        remainder = _generic_region(bytes(rest), width)
    coded = _dictionary(list(symbols)) + _text_region(marks, symbols, width, height) + remainder
    if len(remainder) * 4 > len(coded):  # Much of the page is not type, so symbols may not pay.
        coded = min(coded, _generic_region(bits, width), key=len)
    return page + coded


def _marks(bits: bytes, width: int) -> list[Mark]:
    marks = []
    for x, y, mark_width, rows in jbig2.take_marks(bytearray(bits), width, _MAX_SYMBOL_SIDE, _MAX_MARKS):
        mark_height = len(rows) // packed_stride(mark_width)
        marks.append((x, y, (mark_height, mark_width, rows)))
    return marks


def _worth_keeping(counts: Counter[Symbol]) -> dict[Symbol, int]:
    """The marks that repeat, numbered in the order that a dictionary needs: by height, then width."""
    kept = []
    room = _MAX_SYMBOL_BYTES
    for symbol, count in counts.most_common():
        height, width, rows = symbol
        room -= height * _decoded_stride(width) + _SYMBOL_OVERHEAD
        if count < 2 or room < 0:
            break
        if len(rows) > _MAX_SPECK_BYTES:
            kept.append(symbol)
    return {symbol: index for index, symbol in enumerate(sorted(kept))}


def _segment(kind: int, data: bytes, refers_to: bytes = b"") -> bytes:
    """A segment of page 1. `refers_to` has a byte for the number of each segment that it needs."""
    references = len(refers_to) << 5  # Their count is the top three bits.
    if kind == _DICTIONARY:
        references |= _RETAINED
    header = struct.pack(">IBB", _SEGMENT_NUMBERS[kind], kind, references)
    return header + refers_to + struct.pack(">BI", 1, len(data)) + data


def _region_information(width: int, height: int) -> bytes:
    """For a region at the page's corner, which is combined with the page by OR."""
    return struct.pack(">IIIIB", width, height, 0, 0, 0)


def _generic_region(bits: bytes, width: int) -> bytes:
    coder = Coder()
    coder.bitmap(bits, width, typical=True)
    height = len(bits) // packed_stride(width)
    header = _region_information(width, height) + _TYPICAL_PREDICTION + _ADAPTIVE_PIXELS
    return _segment(_GENERIC_REGION, header + coder.finish())


def _dictionary(symbols: list[Symbol]) -> bytes:
    coder = Coder()
    last_height = 0
    for height, same_height in groupby(symbols, key=lambda symbol: symbol[0]):
        coder.integer(jbig2.HEIGHT, height - last_height)
        last_height = height
        last_width = 0
        for _, width, rows in same_height:
            coder.integer(jbig2.WIDTH, width - last_width)
            coder.bitmap(rows, width, typical=False)
            last_width = width
        coder.integer(jbig2.WIDTH, None)  # Out of band, which ends the class of this height.
    # Two runs: no symbol is held back, and all are exported.
    coder.integer(jbig2.EXPORT, 0)
    coder.integer(jbig2.EXPORT, len(symbols))
    counts = struct.pack(">II", len(symbols), len(symbols))
    return _segment(_DICTIONARY, _ARITHMETIC_TEMPLATE_0 + _ADAPTIVE_PIXELS + counts + coder.finish())


def _text_region(marks: list[Mark], symbols: dict[Symbol, int], width: int, height: int) -> bytes:
    """The segment that places the marks. It goes by their bottom left corners, so that a line of type is one strip."""
    corners = []
    for x, top, symbol in marks:
        mark_height, _, _ = symbol
        bottom = top + mark_height - 1
        corners.append((bottom >> _LOG_STRIP_ROWS, x, bottom, symbol))
    corners.sort()
    coder = Coder(symbol_bits=(len(symbols) - 1).bit_length())
    coder.integer(jbig2.STRIP, 0)
    last_strip = 0
    first_x = 0
    for strip, in_strip in groupby(corners, key=lambda corner: corner[0]):
        coder.integer(jbig2.STRIP, strip - last_strip)
        last_strip = strip
        last_right = None
        for _, x, bottom, symbol in in_strip:
            if last_right is None:
                coder.integer(jbig2.FIRST, x - first_x)
                first_x = x
            else:
                coder.integer(jbig2.GAP, x - last_right)
            coder.integer(jbig2.OFFSET, bottom - (strip << _LOG_STRIP_ROWS))
            coder.symbol(symbols[symbol])
            _, mark_width, _ = symbol
            last_right = x + mark_width - 1
        coder.integer(jbig2.GAP, None)  # Out of band, which ends the strip.
    flags = _LOG_STRIP_ROWS << 2
    header = _region_information(width, height) + struct.pack(">HI", flags, len(marks))
    return _segment(_TEXT_REGION, header + coder.finish(), refers_to=bytes([_SEGMENT_NUMBERS[_DICTIONARY]]))
