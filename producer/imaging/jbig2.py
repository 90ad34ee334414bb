"""A lossless JBIG2 encoder. Marks share a symbol only where their bitmaps are identical."""

import struct
from collections import Counter
from itertools import groupby

from ippfax.pdfis.kernels import jbig2
from ippfax.pdfis.kernels.jbig2 import Coder

# Section 4.4 gives a consumer 2 MB to decode an image, which the page and its symbols share.
PAGE_BYTES = 1_400_000
_SYMBOL_BYTES = 500_000
_SYMBOL_SIDE = 200
_MOST_MARKS = 40_000
_STRIP_LOG = 2
_ADAPTIVE_PIXELS = struct.pack(">8b", 3, -1, -3, -1, 2, -2, -2, -2)
_DICTIONARY, _TEXT, _GENERIC, _PAGE = 0, 7, 39, 48

Symbol = tuple[int, int, bytes]  # Height, width, packed rows.


def encode(bits: bytes, width: int) -> bytes:
    """The embedded stream for packed rows, with 1 for black."""
    stride = (width + 7) // 8
    height = len(bits) // stride
    page = _segment(0, _PAGE, struct.pack(">IIIIBH", width, height, 0, 0, 1, 0))
    marks = jbig2.take_marks(bytearray(bits), width, _SYMBOL_SIDE, _MOST_MARKS)
    placed = [(x, y, (len(rows) // ((size + 7) // 8), size, rows)) for x, y, size, rows in marks]
    symbols = _worth_keeping(Counter(symbol for _, _, symbol in placed))
    if len(symbols) < 2 or len(marks) == _MOST_MARKS:
        return page + _generic(bits, width)
    placed = [item for item in placed if item[2] in symbols]
    rest = bytearray(bits)
    for x, y, (_, size, rows) in placed:
        jbig2.erase(rest, stride, x, y, rows, size)
    remainder = _generic(bytes(rest), width) if rest.count(0) < len(rest) else b""
    coded = _dictionary(list(symbols)) + _text(placed, symbols, width, height) + remainder
    if len(remainder) * 4 > len(coded):  # Much of the page is not type, so symbols may not pay.
        coded = min(coded, _generic(bits, width), key=len)
    return page + coded


def _worth_keeping(counts: Counter[Symbol]) -> dict[Symbol, int]:
    """The marks that repeat, numbered in the order that a dictionary needs: by height, then width."""
    kept, room = [], _SYMBOL_BYTES
    for symbol, count in counts.most_common():
        room -= symbol[0] * ((symbol[1] + 31) // 32 * 4) + 32
        if count < 2 or room < 0:
            break
        if len(symbol[2]) > 3:  # A speck costs more to place than to draw.
            kept.append(symbol)
    return {symbol: index for index, symbol in enumerate(sorted(kept))}


def _segment(number: int, kind: int, data: bytes, refers_to: bytes = b"") -> bytes:
    retained = len(refers_to) << 5 | (kind == _DICTIONARY)
    return struct.pack(">IBB", number, kind, retained) + refers_to + struct.pack(">BI", 1, len(data)) + data


def _region(width: int, height: int) -> bytes:
    return struct.pack(">IIIIB", width, height, 0, 0, 0)


def _generic(bits: bytes, width: int) -> bytes:
    coder = Coder()
    coder.bitmap(bits, width, True)
    height = len(bits) // ((width + 7) // 8)
    return _segment(3, _GENERIC, _region(width, height) + b"\x08" + _ADAPTIVE_PIXELS + coder.finish())


def _dictionary(symbols: list[Symbol]) -> bytes:
    coder = Coder()
    last_height = 0
    for height, same_height in groupby(symbols, key=lambda symbol: symbol[0]):
        coder.integer(jbig2.HEIGHT, height - last_height)
        last_height, last_width = height, 0
        for _, width, rows in same_height:
            coder.integer(jbig2.WIDTH, width - last_width)
            coder.bitmap(rows, width, False)
            last_width = width
        coder.integer(jbig2.WIDTH, None)
    coder.integer(jbig2.EXPORT, 0)
    coder.integer(jbig2.EXPORT, len(symbols))
    counts = struct.pack(">II", len(symbols), len(symbols))
    return _segment(1, _DICTIONARY, b"\0\0" + _ADAPTIVE_PIXELS + counts + coder.finish())


def _text(placed: list[tuple[int, int, Symbol]], symbols: dict[Symbol, int], width: int, height: int) -> bytes:
    """Marks are placed by their bottom left corner, so that a line of type shares one strip."""
    coder = Coder((len(symbols) - 1).bit_length())
    corners = sorted(((y + symbol[0] - 1) >> _STRIP_LOG, x, y + symbol[0] - 1, symbol) for x, y, symbol in placed)
    coder.integer(jbig2.STRIP, 0)
    last_strip = first_x = 0
    for strip, marks in groupby(corners, key=lambda corner: corner[0]):
        coder.integer(jbig2.STRIP, strip - last_strip)
        last_strip, position = strip, None
        for _, x, y, symbol in marks:
            if position is None:
                coder.integer(jbig2.FIRST, x - first_x)
                first_x = x
            else:
                coder.integer(jbig2.GAP, x - position)
            coder.integer(jbig2.OFFSET, y - (strip << _STRIP_LOG))
            coder.symbol(symbols[symbol])
            position = x + symbol[1] - 1
        coder.integer(jbig2.GAP, None)
    flags = struct.pack(">HI", _STRIP_LOG << 2, len(placed))
    return _segment(2, _TEXT, _region(width, height) + flags + coder.finish(), refers_to=b"\1")
