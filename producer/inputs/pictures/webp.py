"""WebP. Pillow holds four copies of a picture, so a large one goes straight to the libwebp that Pillow has loaded."""

import ctypes
from collections.abc import Iterator
from typing import Any

from PIL import Image, _webp

from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.guards import MAX_DECODING_BYTES, check_memory, decoding
from ippfax.producer.model import Page

_PILLOW_PIXEL_BYTES = 16.5
_RGBA_BYTES = 4
# What libwebp needs for each pixel besides: a lossless picture is decoded whole first, and so is a lossy one's alpha.
_WORKING_PIXEL_BYTES = 4.5
_OPAQUE_LOSSY_WORKING_PIXEL_BYTES = 0.5
_FIRST_CHUNKS_BYTES = 65_536  # A colour profile may come before the pixels.


def read(request: Request) -> Source:
    with decoding(), Image.open(request.path) as image:
        claim = raster.claim_of(image)
        raster.warn_of_animation(image, request.warn)
        is_animated = getattr(image, "is_animated", False)
        profile = image.info.get("icc_profile")
    pixels = claim.size[0] * claim.size[1]
    file_bytes = request.path.stat().st_size
    needed_bytes = _PILLOW_PIXEL_BYTES * pixels + 2 * file_bytes
    decode = None
    if needed_bytes > MAX_DECODING_BYTES and not is_animated:
        decode = _decoder()
    if not decode:
        check_memory(needed_bytes, "WebP", claim.size)
        return raster.one_page(claim, lambda: _page_by_pillow(request, claim))
    check_memory((_RGBA_BYTES + _working_pixel_bytes(request, claim)) * pixels + file_bytes, "WebP", claim.size)
    return raster.one_page(claim, lambda: _page_by_libwebp(request, claim, profile, decode))


def _page_by_pillow(request: Request, claim: raster.Claim) -> Page:
    with Image.open(request.path) as image:
        picture = image.copy()  # It is rid of the decoder's buffers.
    del image
    return raster.held_page(claim, picture, request.warn)


def _decoder() -> Any:
    """libwebp's function that decodes into a buffer, or None where it is hidden in Pillow, as it is on Windows."""
    try:
        function = ctypes.CDLL(_webp.__file__).WebPDecodeRGBAInto
    except (OSError, AttributeError):
        return None
    function.argtypes = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
    function.restype = ctypes.c_void_p
    return function


def _working_pixel_bytes(request: Request, claim: raster.Claim) -> float:
    with request.path.open("rb") as file:
        start = file.read(_FIRST_CHUNKS_BYTES)
    if claim.mode == "RGB" and b"VP8 " in start and b"VP8L" not in start:
        return _OPAQUE_LOSSY_WORKING_PIXEL_BYTES
    return _WORKING_PIXEL_BYTES


def _page_by_libwebp(request: Request, claim: raster.Claim, profile: bytes | None, decode: Any) -> Page:
    width, height = claim.size
    stride = _RGBA_BYTES * width
    samples = ctypes.create_string_buffer(stride * height)
    data = request.path.read_bytes()
    if not decode(data, len(data), samples, len(samples), stride):
        raise Invalid("the WebP data is damaged or cut short")
    del data

    def bands(rows: int) -> Iterator[Image.Image]:
        for top in range(0, height, rows):
            count = min(rows, height - top)
            band = Image.frombytes("RGBA", (width, count), memoryview(samples)[top * stride :])
            band.info["icc_profile"] = profile
            yield band

    return raster.heavy_page(claim, claim.size, bands, len(samples), request.warn)
