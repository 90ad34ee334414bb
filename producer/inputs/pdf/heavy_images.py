"""Keeps within memory the images that PDFium cannot decode row by row: JPEG 2000 and progressive JPEG."""

from typing import Any, NamedTuple

from ippfax.pdfis.codecs import jpeg_header
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.producer.inputs.pdf import jpx
from ippfax.producer.inputs.pdf.images import coded_data, components_of
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, filters, number

_MEBIBYTE = 2**20
# These keep the process within 300 MiB, as benchmarks/large_pages.py shows. The first is 13 million pixels in colour.
_MAX_JPX_SAMPLES = 39_000_000
_MAX_COEFFICIENT_BYTES = 150 * _MEBIBYTE
# At any size, OpenJPEG keeps some state for the full picture. It takes as much as this share of the samples would.
_JPX_STATE_SHARE = 0.05
_COEFFICIENT_BYTES = 2
_MAX_COMPONENTS = 4


class Reduction(NamedTuple):
    """The pixels of an image, and those that can be decoded of it."""

    own: tuple[int, int]
    reduced: tuple[int, int]


def reduction_of(image: Any) -> Reduction | None:
    """None if the image fits in memory as it is. Raises OverLimit if it would not fit at any size."""
    try:
        size = int(number(image.get("/Width"))), int(number(image.get("/Height")))
        if size[0] * size[1] * _MAX_COMPONENTS <= _MAX_JPX_SAMPLES:
            return None
        if filters(image)[-1:] == ["JPXDecode"]:
            return _jpx_reduction(image, size)
        if filters(image)[-1:] == ["DCTDecode"]:
            _check_coefficients(coded_data(image))
    except (*ODD_OBJECT, Invalid):  # The check for damage names it.
        pass
    return None


def _jpx_reduction(image: Any, size: tuple[int, int]) -> Reduction | None:
    width, height = size
    samples = width * height * (components_of(image) or 3)
    for halvings in range(jpx.levels(coded_data(image)) + 1):
        if samples * (_JPX_STATE_SHARE + 1 / 4**halvings) > _MAX_JPX_SAMPLES:
            continue
        if not halvings:
            return None
        return Reduction(size, (max(width >> halvings, 1), max(height >> halvings, 1)))
    raise _too_large("JPEG 2000 image", width, height)


def _check_coefficients(data: bytes) -> None:
    """libjpeg holds every coefficient of a progressive JPEG, at whatever size it decodes."""
    header = jpeg_header.parse(data)
    if not header or header.sequential:
        return
    blocks = [channel.across * channel.down for channel in header.channels]
    if _COEFFICIENT_BYTES * header.width * header.height * sum(blocks) / max(blocks) > _MAX_COEFFICIENT_BYTES:
        raise _too_large("progressive JPEG", header.width, header.height)


def _too_large(kind: str, width: int, height: int) -> OverLimit:
    return OverLimit(
        f"it has a {kind} of {width}x{height} pixels, which is over the limit of what can be decoded in memory: "
        "save the PDF with smaller images, or with baseline JPEG"
    )
