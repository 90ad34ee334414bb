"""What stands between Pillow and a bad picture: our limits on its size, and our errors for its damage."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image, UnidentifiedImageError

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.producer.imaging.samples import allow_pixels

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
    except (OSError, SyntaxError, ValueError, EOFError, LookupError, TypeError, struct.error) as error:
        raise Invalid(f"the picture is damaged or cut short ({error})") from None


def check_size(width: int, height: int) -> None:
    if width * height > limits.MAX_WHOLE_IMAGE_PIXELS or max(width, height) > limits.MAX_IMAGE_SIDE:
        raise OverLimit(f"a picture of {width}x{height} is over the limit of {limits.MAX_WHOLE_IMAGE_PIXELS:,} pixels")
    if min(width, height) < 1:
        raise Invalid("the picture has no pixels")
