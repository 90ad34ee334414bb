"""A reader of Apple raster in W8 and SRGB24, after the format's description. It shares no code with ours."""

import io
import struct

from PIL import Image

_MODES = {(8, 0): "L", (24, 1): "RGB"}  # By bits in a pixel, and colour space.


def pages(data):
    """Each page, with its resolution and its duplex mode in `info`."""
    file = io.BytesIO(data)
    magic, count = struct.unpack(">8sI", file.read(12))
    assert magic == b"UNIRAST\0"
    found = []
    while header := file.read(32):
        mode = _MODES[header[0], header[1]]
        width, height, dpi = struct.unpack(">III", header[12:24])
        rows = []
        while len(rows) < height:
            copies = file.read(1)[0] + 1
            rows += [_row(file, width, len(mode))] * copies
        assert len(rows) == height
        page = Image.frombytes(mode, (width, height), b"".join(rows))
        page.info = {"dpi": dpi, "duplex": header[2]}
        found.append(page)
    assert count in (0, len(found))
    return found


def _row(file, width, pixel_bytes):
    row = bytearray()
    while len(row) < width * pixel_bytes:
        (code,) = struct.unpack("b", file.read(1))
        if code == -128:
            row = row.ljust(width * pixel_bytes, b"\xff")
        elif code < 0:
            row += file.read((1 - code) * pixel_bytes)
        else:
            row += file.read(pixel_bytes) * (code + 1)
    assert len(row) == width * pixel_bytes
    return row
