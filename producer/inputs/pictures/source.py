"""Pictures other than TIFF. GIF, AVIF and BMP are read here, and each other kind in the module of its name."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import cast

from PIL import Image, ImageFile

from ippfax.pdfis.errors import Truncated
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.guards import check_memory, decoding
from ippfax.producer.model import Page

_SIGNATURE_BYTES = 12
_SIGNATURES = {
    "jpeg": rb"\xff\xd8",
    "jpeg2000": rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51",
    "png": rb"\x89PNG",
    "pnm": rb"P[1-6]",
    "webp": rb"RIFF",
    "heic": rb"....ftyp(?!avif)",
}
# What Pillow takes for each pixel, in bytes, where it decodes a picture whole. It makes several copies.
_PEAK_PIXEL_BYTES = {"AVIF": 12, "BMP": 3, "GIF": 2}
_BOTTOM_UP = -1


def read(request: Request) -> Source:
    with request.path.open("rb") as file:
        start = file.read(_SIGNATURE_BYTES)
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            # Only the one in use is imported, since with Pillow's plugin each takes 1 to 5 ms.
            return cast(Source, import_module(f"{__package__}.{kind}").read(request))
    with decoding(), Image.open(request.path) as image:
        claim = raster.claim_of(image)
        if not _is_plain_bmp(image):
            pixel_bytes = _PEAK_PIXEL_BYTES[str(image.format)]
            needed_bytes = pixel_bytes * image.width * image.height + request.path.stat().st_size
            check_memory(needed_bytes, str(image.format), image.size)
        raster.warn_of_animation(image, request.warn)
    return raster.one_page(claim, lambda: _page(request, claim))


def _page(request: Request, claim: raster.Claim) -> Page:
    with Image.open(request.path) as image:
        if _is_plain_bmp(image):
            return raster.read_page(claim, lambda rows: _bmp_bands(request, image, rows), request.warn)
        image.load()
        if image.format == "AVIF":  # A copy is rid of its decoder's buffers.
            return raster.held_page(claim, image.copy(), request.warn)
        return raster.held_page(claim, image, request.warn)


def _is_plain_bmp(image: ImageFile.ImageFile) -> bool:
    return image.format == "BMP" and image.tile[0].codec_name == "raw"


def _bmp_bands(request: Request, image: ImageFile.ImageFile, rows: int) -> Iterator[Image.Image]:
    tile = image.tile[0]
    raw_mode, stride, direction = cast(tuple[str, int, int], tile.args)
    with request.path.open("rb") as file:
        for top in range(0, image.height, rows):
            count = min(rows, image.height - top)
            rows_before = image.height - top - count if direction == _BOTTOM_UP else top
            file.seek(tile.offset + rows_before * stride)
            data = file.read(count * stride)
            if len(data) <= count * stride - 4:  # Some writers leave out the padding of the last row.
                raise Truncated("the picture is cut short")
            data = data.ljust(count * stride, b"\0")
            band = Image.frombytes(image.mode, (image.width, count), data, "raw", raw_mode, stride, direction)
            yield raster.like(image, band)
