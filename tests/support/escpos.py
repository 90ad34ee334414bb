"""A receipt printer, written from Epson's ESC/POS command reference. It shares no code with the product."""

import io
import re
from dataclasses import dataclass, field
from fractions import Fraction

from PIL import Image

# DLE DC4 with a function that does something. A printer finds these in its input before it reads any command.
REAL_TIME = re.compile(rb"\x10\x14(\x01[\x00\x01][\x01-\x08]|\x02\x01\x08|\x03|\x08\x01\x03\x14\x01\x06\x02\x08)")


@dataclass
class Roll:
    """What came out: a picture of each piece that was cut off, and the bytes and the rows of each raster command."""

    pieces: list = field(default_factory=list)
    band_bytes: list = field(default_factory=list)
    printed_rows: int = 0


def printed(data, width=576, dpi=203):
    """As on Epson's own printers, the vertical motion unit is half a dot until GS P changes it."""
    assert not REAL_TIME.search(data), "the printer would obey a real-time command"
    source, roll, bands = io.BytesIO(data), Roll(), []
    default_unit = unit = Fraction(1, 2)
    y = Fraction(0)

    def take(count):
        taken = source.read(count)
        assert len(taken) == count, "a command is cut short"
        return taken

    while command := source.read(2):
        if command == b"\x1b@":
            unit = default_unit
        elif command == b"\x1dP":
            _, down = take(2)
            unit = Fraction(dpi, down) if down else default_unit
        elif command == b"\x1bJ":
            y += take(1)[0] * unit
        elif command == b"\x1bd":  # Lines, of a sixth of an inch.
            y += take(1)[0] * Fraction(dpi, 6)
        elif command == b"\x1dv":
            assert take(2) in (b"0\x00", b"00"), "only the normal density is known here"
            stride, rows = (int.from_bytes(take(2), "little") for _ in range(2))
            assert 1 <= stride <= 256 and 1 <= rows <= 2303
            assert stride <= (width + 7) // 8, "the printer would drop what is beyond its paper"
            bands.append((int(y), Image.frombytes("1", (8 * stride, rows), take(stride * rows), "raw", "1;I")))
            roll.band_bytes.append(stride * rows)
            roll.printed_rows += rows
            y += rows
        elif command == b"\x1dV":
            (mode,) = take(1)
            assert mode in (0, 1, 48, 49, 65, 66)
            if mode >= 65:
                y += take(1)[0] * unit
            piece = Image.new("1", (width, int(y)), 255)
            for top, band in bands:
                piece.paste(band, (0, top))
            roll.pieces.append(piece)
            bands, y = [], Fraction(0)
        else:
            raise AssertionError(f"unknown command {command!r}")
    assert not y, "the end is not cut off"
    return roll
