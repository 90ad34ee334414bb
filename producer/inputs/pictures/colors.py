"""Brings a picture of any depth, colour space and transparency to one of the three modes that a page can have."""

import io
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, cast

from PIL import Image

from ippfax.pdfis import srgb
from ippfax.producer.inputs.pictures.guards import decoding

if TYPE_CHECKING:
    from PIL.ImageCms import ImageCmsTransform

# A key of `info` for deep grey: the values that stand for black and for white, where the file says what they are.
LEVELS = "levels"
MAX_16_BIT = 65_535
_BLACK_AND_WHITE = (0, 255, (0, 0, 0), (255, 255, 255))


def flatten(image: Image.Image) -> Image.Image:
    """Any picture as mode 1, L or sRGB, laid on white. It has mode 1 if it is only black and white."""
    image = on_white(image)
    if is_black_and_white(image):
        return as_bilevel(image)
    return image


def on_white(image: Image.Image) -> Image.Image:
    """As `flatten`, but the mode does not depend on the pixels, so all parts of a picture get the same one."""
    with decoding():
        profile = image.info.get("icc_profile")
        alpha = None
        if image.mode.startswith("I") or image.mode == "F":
            image, alpha = _eight_bits(image)
        elif image.has_transparency_data:
            image, alpha = _split_alpha(image)
        if image.mode not in ("1", "L", "RGB", "CMYK"):
            image = image.convert("RGB")
        if profile and image.mode in ("RGB", "CMYK") and not srgb.is_srgb(profile):
            image = _to_srgb(image, profile)
        if image.mode == "CMYK":
            image = image.convert("RGB")
        if not alpha:
            return image
        paper = Image.new(image.mode, image.size, "white")
        paper.paste(image, mask=alpha)
        return paper


def is_black_and_white(image: Image.Image) -> bool:
    if image.mode == "1":
        return True
    colors = image.getcolors(maxcolors=2)
    if not colors:
        return False
    return all(color in _BLACK_AND_WHITE for _, color in colors)


def as_bilevel(image: Image.Image) -> Image.Image:
    if image.mode == "1":
        return image
    return image.convert("1", dither=Image.Dither.NONE)


def white_level(parts: Iterable[Image.Image]) -> float:
    """The value for white in a picture of mode I or F. Floating-point grey may run from 0 to 1, or from 0 to 255."""
    highest = 0.0
    for part in parts:
        highest = max(highest, cast(float, part.getextrema()[1]))
        if part.mode == "I":
            highest = max(highest, MAX_16_BIT)
    if highest <= 1:
        return 1
    return max(highest, 255)


def _split_alpha(image: Image.Image) -> tuple[Image.Image, Image.Image]:
    opaque_mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if image.mode != opaque_mode + "A":
        image = image.convert(opaque_mode + "A")
    return image.convert(opaque_mode), image.getchannel("A")


def _eight_bits(image: Image.Image) -> tuple[Image.Image, Image.Image | None]:
    """Deep grey as mode L, and its alpha. Pillow's own conversion clips at 255, which turns dark 16-bit grey white."""
    transparent = image.info.get("transparency")
    levels = image.info.get(LEVELS)
    if image.mode != "F":
        image = image.convert("I")
    alpha = None
    if isinstance(transparent, int):
        alpha = image.point([0 if level == transparent else 255 for level in range(MAX_16_BIT + 1)], "L")
    black, white = levels or (0, white_level([image]))
    scale = 255 / (white - black)
    return image.point(lambda level: level * scale + (0.5 - black * scale)).convert("L"), alpha


def _to_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    transform = _transform(profile, image.mode)
    if not transform:
        return image
    return transform.apply(image)


@lru_cache(maxsize=1)  # Each band of a large picture needs the same one.
def _transform(profile: bytes, mode: str) -> "ImageCmsTransform | None":
    from PIL import ImageCms  # It takes 2.5 ms and 0.3 MB, and few pictures need it.

    try:
        return ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), mode, "RGB")
    except ImageCms.PyCMSError:
        return None  # A profile that is broken, or is for another colour space, says nothing.
