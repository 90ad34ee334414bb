"""Brings a picture of any depth, colour space and transparency to one of the three modes that a page can have."""

import io
from typing import cast

from PIL import Image

from ippfax.pdfis import srgb
from ippfax.producer.inputs.guards import decoding

_MAX_16_BIT = 65_535
_BLACK_AND_WHITE = (0, 255, (0, 0, 0), (255, 255, 255))


def flatten(image: Image.Image) -> Image.Image:
    """Any picture as mode 1, L or sRGB, laid on white."""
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
        if alpha:
            image = Image.composite(image, Image.new(image.mode, image.size, "white"), alpha)
    if image.mode != "1" and _is_black_and_white(image):
        return image.convert("1", dither=Image.Dither.NONE)
    return image


def _is_black_and_white(image: Image.Image) -> bool:
    colors = image.getcolors(maxcolors=2)
    if not colors:
        return False
    return all(color in _BLACK_AND_WHITE for _, color in colors)


def _split_alpha(image: Image.Image) -> tuple[Image.Image, Image.Image]:
    opaque_mode = "L" if image.mode in ("L", "LA", "La") else "RGB"
    image = image.convert(opaque_mode + "A")
    return image.convert(opaque_mode), image.getchannel("A")


def _eight_bits(image: Image.Image) -> tuple[Image.Image, Image.Image | None]:
    """Deep grey as mode L, and its alpha. Pillow's own conversion clips at 255, which turns dark 16-bit grey white."""
    transparent = image.info.get("transparency")
    if image.mode != "F":
        image = image.convert("I")
    alpha = None
    if isinstance(transparent, int):
        alpha = image.point([0 if level == transparent else 255 for level in range(_MAX_16_BIT + 1)], "L")
    white = _white_level(image)
    return image.point(lambda level: level * (255 / white) + 0.5).convert("L"), alpha


def _white_level(image: Image.Image) -> float:
    """The value that stands for white. Floating-point grey may run from 0 to 1, or from 0 to 255."""
    highest = cast(float, image.getextrema()[1])
    if image.mode == "I":
        return max(highest, _MAX_16_BIT)
    if highest <= 1:
        return 1
    return max(highest, 255)


def _to_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    from PIL import ImageCms  # It takes 2.5 ms and 0.3 MB, and few pictures need it.

    try:
        target = ImageCms.createProfile("sRGB")
        return ImageCms.profileToProfile(image, io.BytesIO(profile), target, outputMode="RGB") or image
    except ImageCms.PyCMSError:
        return image  # A profile that is broken, or is for another colour space, says nothing.
