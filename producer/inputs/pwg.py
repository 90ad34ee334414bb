"""PWG Raster, which print dialogs send."""

import mmap
from collections.abc import Iterator

from PIL import Image

from ippfax.pdfis import pwg_header
from ippfax.pdfis.errors import Invalid, Truncated, Unsupported
from ippfax.pdfis.kernels import paint, pwg
from ippfax.producer.inputs import Request, Source, picture
from ippfax.producer.model import Page

# For each colour space: Pillow's mode, and whether a high value is ink.
_SPACES = {
    0: ("L", False),
    pwg_header.SGRAY: ("L", False),
    pwg_header.BLACK: ("L", True),
    pwg_header.RGB: ("RGB", False),
    pwg_header.SRGB: ("RGB", False),
    pwg_header.ADOBE_RGB: ("RGB", False),
    pwg_header.CMYK: ("CMYK", True),
}
_ADOBE_TO_SRGB = (1.3982, -0.3982, 0, 0, 0, 1, 0, 0, 0, -0.0429, 1.0429, 0)


def _rasters(request: Request) -> Iterator[tuple[pwg_header.Header, bytearray]]:
    with request.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield from rasters(data)


def rasters(data: bytes | mmap.mmap) -> Iterator[tuple[pwg_header.Header, bytearray]]:
    at = len(pwg_header.MAGIC)
    while at < len(data):
        if at + pwg_header.SIZE > len(data):
            raise Truncated("the PWG Raster file is cut short")
        header = pwg_header.unpack(data[at : at + pwg_header.SIZE])
        mode, ink = _SPACES.get(header.color_space, ("", False))
        if not mode or header.bits_per_color not in ((1, 8, 16) if mode == "L" else (8, 16)):
            raise Unsupported(
                f"PWG Raster colour space {header.color_space} at {header.bits_per_color} bits is not read"
            )
        picture.check_size(header.width, header.height)
        bits = header.bits_per_color * len(mode)
        if (header.bits_per_pixel, header.stride) != (bits, (header.width * bits + 7) // 8):
            raise Invalid("a PWG Raster page header contradicts itself")
        # One byte can repeat a row 256 times, so a page needs this much at the very least.
        if header.height // 128 > len(data) - at:
            raise Truncated("the PWG Raster file is cut short")
        rows = bytearray(header.stride * header.height)
        with memoryview(data) as view:
            at = pwg.decode(view, at + pwg_header.SIZE, rows, header.stride, max(bits // 8, 1), 0 if ink else 255)
        if at < 0:
            raise Truncated("the PWG Raster file is damaged or cut short")
        yield header, rows


def _image(header: pwg_header.Header, rows: bytearray) -> Image.Image:
    mode, ink = _SPACES[header.color_space]
    rows = rows[::2] if header.bits_per_color == 16 else rows
    rows = rows.translate(paint.INVERT) if ink and mode == "L" else rows
    image = Image.frombytes("1" if header.bits_per_color == 1 else mode, (header.width, header.height), bytes(rows))
    if header.color_space == pwg_header.ADOBE_RGB:
        # The two spaces have nearly the same curve, so converting in it is close, and greys stay exact.
        image = image.convert("RGB", _ADOBE_TO_SRGB)
    return picture.flatten(image)


def read(request: Request) -> Source:
    if not (count := sum(1 for _ in _rasters(request))):
        raise Invalid("the PWG Raster file has no pages")

    def pages() -> Iterator[Page]:
        for header, rows in _rasters(request):
            yield picture.upright_page(_image(header, rows), (header.dpi_x, header.dpi_y), None, request.warn)

    return Source(count, pages)
