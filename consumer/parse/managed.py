"""Lab and foreign ICC colours to sRGB, by Little CMS. Only PDFax has them."""

import io

from PIL import Image, ImageCms

from ippfax.consumer.parse.colors import Convert
from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.kernels import Bytes


def _row(samples: Bytes) -> Image.Image:
    return Image.frombytes("RGB", (len(samples) // 3, 1), bytes(samples))


def from_lab(ranges: list[float]) -> Convert:
    """For samples that span 0 to 100 in L*, and the given ranges in a* and b*."""
    transform = ImageCms.buildTransform(ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB"), "LAB", "RGB")
    table = list(range(256))
    for low, high in (ranges[:2], ranges[2:]):
        table += [min(max(round(128 + low + (high - low) * sample / 255), 0), 255) for sample in range(256)]
    return lambda samples: transform.apply(Image.merge("LAB", _row(samples).point(table).split())).tobytes()


def from_profile(profile: bytes) -> Convert:
    try:
        transform = ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), "RGB", "RGB")
    except (OSError, ImageCms.PyCMSError):
        raise Invalid("a colour profile is damaged") from None
    return lambda samples: transform.apply(_row(samples)).tobytes()
