"""What stands between Pillow and a bad picture: our limits on its size, and our errors for its damage."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image, UnidentifiedImageError

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, Invalid, OverLimit
from ippfax.producer.imaging.samples import allow_pixels

MEBIBYTE = 2**20
# Encoding a page may take 300 MiB. This leaves room for Python and its libraries while a picture is decoded.
MAX_DECODING_BYTES = 240 * MEBIBYTE
# This leaves room for compressing the page as well. It holds 24 million pixels in colour.
MAX_HELD_BYTES = 96 * MEBIBYTE

# Pillow's limit is only ever raised: our own is checked before any pixel is decoded.
allow_pixels(limits.MAX_WHOLE_IMAGE_PIXELS)


@contextmanager
def decoding() -> Iterator[None]:
    """Turn Pillow's many ways to say that a file is bad into our errors."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Image.DecompressionBombError:
        raise OverLimit(f"the picture has more than the limit of {limits.MAX_WHOLE_IMAGE_PIXELS:,} pixels") from None
    except UnidentifiedImageError:
        raise Invalid("the picture is damaged, or of a kind that cannot be read") from None
    except (
        OSError,
        SyntaxError,
        ValueError,
        EOFError,
        LookupError,
        TypeError,
        ArithmeticError,
        AssertionError,  # From a JP2 file without a header.
        RuntimeError,  # From the decoders of AVIF and HEIC.
        struct.error,
    ) as error:
        raise Invalid(f"the picture is damaged or cut short ({str(error).strip()})") from None


@contextmanager
def decoding_page(number: int) -> Iterator[None]:
    """As `decoding`, with the page's number in front of whatever goes wrong."""
    try:
        with decoding():
            yield
    except Error as error:
        error.message = f"page {number}: {error.message}"
        raise


def check_size(width: int, height: int) -> None:
    if width * height > limits.MAX_WHOLE_IMAGE_PIXELS:
        raise OverLimit(f"a picture of {width}x{height} is over the limit of {limits.MAX_WHOLE_IMAGE_PIXELS:,} pixels")
    if max(width, height) > limits.MAX_IMAGE_SIDE:
        raise OverLimit(f"a picture of {width}x{height} is over the limit of {limits.MAX_IMAGE_SIDE:,} pixels a side")
    if min(width, height) < 1:
        raise Invalid("the picture has no pixels")


def check_memory(needed_bytes: float, kind: str, size: tuple[int, int]) -> None:
    """Refuse a picture that cannot be decoded in parts, if it is too large to decode whole."""
    if needed_bytes > MAX_DECODING_BYTES:
        raise OverLimit(
            f"decoding this {kind} of {size[0]}x{size[1]} takes {needed_bytes / MEBIBYTE:,.0f} MiB, which is over the "
            f"limit of {MAX_DECODING_BYTES // MEBIBYTE} MiB: make it smaller, or save it as a baseline JPEG or a PNG "
            "that is not interlaced"
        )


def image_bytes(mode: str, size: tuple[int, int]) -> int:
    """The memory that Pillow takes for a picture."""
    pixels = size[0] * size[1]
    if mode in ("1", "L", "P"):
        return pixels
    if mode.startswith("I;16"):
        return 2 * pixels
    return 4 * pixels
