"""HEIC, which phones write. It needs the heic extra. Further images in such a file are previews and depth maps."""

from collections.abc import Iterator
from typing import Any

from PIL import Image

from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.guards import check_memory, decoding
from ippfax.producer.model import Page

# What libheif was measured to take for each pixel, in bytes, besides the samples that it gives.
_WORKING_PIXEL_BYTES = {False: 1.6, True: 6}  # By whether the samples have more than 8 bits.


def read(request: Request) -> Source:
    try:
        import pi_heif  # An optional package.
    except ImportError:
        raise Unsupported("HEIC pictures need the heic extra: pip install pi-heif") from None
    pi_heif.register_heif_opener()
    with decoding(), Image.open(request.path) as image:
        claim = raster.claim_of(image)
        is_deep = image.info.get("bit_depth", 8) > 8
        pixel_bytes = len(image.getbands()) + _WORKING_PIXEL_BYTES[is_deep]
        check_memory(pixel_bytes * image.width * image.height, "HEIC", image.size)

    def page() -> Page:
        # Pillow's plugin would hold the picture twice.
        return _page(pi_heif.open_heif(request.path, remove_stride=False), claim, request)

    return raster.one_page(claim, page)


def _page(heif: Any, claim: raster.Claim, request: Request) -> Page:
    samples = memoryview(heif.data)
    width, height = heif.size  # Decoding can change it.

    def bands(rows: int) -> Iterator[Image.Image]:
        for top in range(0, height, rows):
            count = min(rows, height - top)
            band = Image.frombytes(
                heif.mode, (width, count), samples[top * heif.stride :], "raw", heif.mode, heif.stride
            )
            band.info["icc_profile"] = heif.info.get("icc_profile")
            yield band

    # libheif has turned the picture upright.
    claim = raster.Claim(size=(width, height), mode=heif.mode, dpi=claim.dpi)
    if claim.is_small:
        return raster.read_page(claim, bands, request.warn)
    return raster.heavy_page(claim, claim.size, bands, len(samples), request.warn)
