"""TIFF. Fax codings go through our own decoder, since libtiff gives a blank page for data that it cannot read."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from PIL import Image, TiffImagePlugin

from ippfax.pdfis import limits
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.errors import Invalid, OverLimit, Truncated
from ippfax.producer.inputs import Request, Source, passthrough, picture
from ippfax.producer.model import Page, Warn

_SUBFILE, _WIDTH, _HEIGHT, _COMPRESSION, _PHOTOMETRIC, _FILL_ORDER = 254, 256, 257, 259, 262, 266
_OFFSETS, _STRIP_ROWS, _SIZES, _X_DPI, _Y_DPI, _T4_OPTIONS, _UNIT = 273, 278, 279, 282, 283, 292, 296
_RLE, _G3, _G4 = 2, 3, 4
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _directories(file: IO[bytes]) -> Iterator[tuple[int, Any]]:
    """Each page's place in the file and its tags. Thumbnails are left out."""
    header = file.read(8)
    header += file.read(8) if b"+" in header[2:4] else b""
    with picture.decoding():
        position = TiffImagePlugin.ImageFileDirectory_v2(header).next
    seen: set[int] = set()
    while position and position not in seen:
        if len(seen) >= limits.PAGES:
            raise OverLimit(f"the TIFF has more than the limit of {limits.PAGES:,} pages")
        seen.add(position)
        with picture.decoding():
            tags: Any = TiffImagePlugin.ImageFileDirectory_v2(header)
            tags.next = None
            file.seek(position)
            tags.load(file)
            if tags.next is None or _WIDTH not in tags or _HEIGHT not in tags:
                raise Truncated(f"the TIFF is damaged or cut short at page {len(seen)}")
            thumbnail = tags.get(_SUBFILE, 0) & 1 and len(seen) > 1
        position = tags.next
        if not thumbnail:
            yield len(seen) - 1, tags


def read(request: Request) -> Source:
    with request.path.open("rb") as file:
        count = sum(1 for _ in _directories(file))
    if not count:
        raise Invalid("the TIFF has no pages")

    def pages() -> Iterator[Page]:
        with request.path.open("rb") as file:
            for index, tags in _directories(file):
                with picture.decoding():
                    picture.check_size(tags[_WIDTH], tags[_HEIGHT])
                    fax = (
                        tags.get(_COMPRESSION) in (_RLE, _G3, _G4)
                        and _OFFSETS in tags
                        and tags.get(_PHOTOMETRIC, 0) < 2
                    )
                    page = _fax_page(file, tags, index + 1, request.warn) if fax else _other_page(request, index, tags)
                yield page

    return Source(count, pages)


def _resolution(tags: Any) -> tuple[float, float] | None:
    if _X_DPI not in tags:
        return None
    across, down = float(tags[_X_DPI]), float(tags.get(_Y_DPI, tags[_X_DPI]))
    unit = {2: 1, 3: 2.54}.get(tags.get(_UNIT, 2), 1 / (across or 1))  # With no unit, only the ratio counts.
    return across * unit, down * unit


def _other_page(request: Request, index: int, tags: Any) -> Page:
    with request.path.open("rb") as file, TiffImagePlugin.TiffImageFile(file) as image:
        image.seek(index)
        image.load()  # Pillow turns a TIFF upright as it loads, but leaves the resolution as it was.
        dpi = _resolution(tags)
        dpi = dpi[::-1] if dpi and tags.get(picture.ORIENTATION) in (5, 6, 7, 8) else dpi
        return picture.upright_page(picture.flatten(image.copy()), dpi, None, request.warn)


def _fax_page(file: IO[bytes], tags: Any, number: int, warn: Warn) -> Page:
    width, height, inverted = tags[_WIDTH], tags[_HEIGHT], tags.get(_PHOTOMETRIC) == 1
    end = file.seek(0, 2)
    strips, total = [], 0
    for offset, size in zip(tags[_OFFSETS], tags.get(_SIZES) or [end - tags[_OFFSETS][0]], strict=True):
        if offset + size > end or (total := total + size) > end:
            raise Truncated(f"the TIFF is cut short in page {number}")
        file.seek(offset)
        data = file.read(size)
        strips.append(data.translate(_REVERSED) if tags.get(_FILL_ORDER) == 2 else data)

    def load() -> Image.Image:
        try:
            bits = _decode(strips, tags, literal=False)
        except Invalid:
            try:  # ImageGear writes runs of no length, and codes the next row against them.
                bits = _decode(strips, tags, literal=True)
            except Invalid as error:
                raise Invalid(f"page {number}: {error}") from None
        return Image.frombytes("1", (width, height), bits, "raw", "1" if inverted else "1;I")

    orientation = tags.get(picture.ORIENTATION, 1)
    whole = tags[_COMPRESSION] == _G4 and len(strips) == 1 and orientation in (0, 1)
    if whole and (coded := passthrough.g4(strips[0], width, height, inverted)):
        return replace(picture.raster_page((width, height), _resolution(tags), load, True, warn), strips=(coded,))
    return picture.upright_page(load(), _resolution(tags), orientation, warn)


def _decode(strips: list[bytes], tags: Any, literal: bool) -> bytes:
    width, height, compression = tags[_WIDTH], tags[_HEIGHT], tags[_COMPRESSION]
    step = min(tags.get(_STRIP_ROWS) or height, height)
    k = -1 if compression == _G4 else tags.get(_T4_OPTIONS, 0) & 1 if compression == _G3 else 0
    if len(strips) * step < height:
        raise Invalid("the page has fewer strips than its rows need")
    rows = bytearray()
    for top, data in zip(range(0, height, step), strips, strict=False):
        decoder = CcittDecoder(width, min(step, height - top), width, k, compression == _RLE, literal)
        decoder.feed(data)
        while decoder.row < decoder.height:
            if not (decoded := decoder.read(decoder.height)):
                decoder.feed(b"")
            rows += decoded
    return bytes(rows)
