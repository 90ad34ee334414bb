"""Lab and foreign ICC colours to sRGB, by Little CMS. Only PDFax has them."""

import io
from collections.abc import Callable

from PIL import Image, ImageCms

from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.kernels import Bytes

_LAB_ZERO = 128  # The sample that stands for an a* or b* of 0 in Little CMS's 8-bit Lab.


def from_lab(a_range: tuple[float, float], b_range: tuple[float, float]) -> Callable[[Bytes], bytes]:
    """A converter for samples that span 0 to 100 in L*, and the given ranges in a* and b*."""
    transform = ImageCms.buildTransform(ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB"), "LAB", "RGB")
    table = [*range(256), *_chroma_table(*a_range), *_chroma_table(*b_range)]

    def convert(samples: Bytes) -> bytes:
        channels = _as_one_row(samples).point(table).split()
        return transform.apply(Image.merge("LAB", channels)).tobytes()

    return convert


def from_profile(profile: bytes) -> Callable[[Bytes], bytes]:
    """A converter for samples in the colours of an RGB profile."""
    try:
        transform = ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), "RGB", "RGB")
    except (OSError, ImageCms.PyCMSError):
        raise Invalid("a colour profile is damaged") from None
    return lambda samples: transform.apply(_as_one_row(samples)).tobytes()


def _chroma_table(low: float, high: float) -> list[int]:
    levels = (round(_LAB_ZERO + low + (high - low) * sample / 255) for sample in range(256))
    return [min(max(level, 0), 255) for level in levels]


def _as_one_row(samples: Bytes) -> Image.Image:
    return Image.frombytes("RGB", (len(samples) // 3, 1), bytes(samples))
