"""An image's dictionary to a description of how to decode and colour it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ippfax.consumer.parse import colors
from ippfax.consumer.parse.cache import Cache, Entry, Stream, single
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.pdfis.syntax import Dictionary, Ref, numbers, show


@dataclass(frozen=True)
class Coding:
    width: int
    height: int
    bits: int
    channels: int
    parameters: Dictionary


@dataclass(frozen=True, eq=False)
class Image:
    entry: Entry
    coding: Coding
    open: Callable[[], Decoder]
    flipped: bool  # The decoder's 1 bit is the sample 0.
    smooth: bool
    decode: list[float] | None
    space: colors.Space | None  # None for a stencil.
    mask: "Image | None" = None
    color_key: list[float] | None = None

    @property
    def color(self) -> str:
        palette = self.space.palette if self.space else None
        if self.coding.channels == 3 or (palette and not palette[0::3] == palette[1::3] == palette[2::3]):
            return "rgb"
        return "mono" if self.coding.bits == 1 and not set(palette or b"") - {0, 255} else "gray"

    @property
    def stream(self) -> Stream:
        assert self.entry.stream
        return self.entry.stream


def _ccitt(coding: Coding) -> Callable[[], Decoder]:
    columns, k = coding.parameters.get("Columns", 1728), coding.parameters.get("K", 0)
    if type(columns) is not int or type(k) is not int or not 0 < columns <= limits.IMAGE_SIDE:
        raise Invalid("CCITT fax data needs whole numbers for Columns and K", rule="4.3")
    if (columns + 7) // 8 < (coding.width + 7) // 8:
        raise Invalid(f"CCITT fax data of {columns} columns cannot fill {coding.width} pixels", rule="4.3")
    aligned = coding.parameters.get("EncodedByteAlign") is True
    return lambda: CcittDecoder(coding.width, coding.height, columns, min(max(k, -1), 1), aligned)


def _jpeg(coding: Coding) -> Callable[[], Decoder]:
    from ippfax.pdfis.codecs.jpeg import JpegDecoder

    transform = coding.parameters.get("ColorTransform", 1) != 0
    return lambda: JpegDecoder(coding.width, coding.height, coding.channels, transform)


def _jbig2(coding: Coding) -> Callable[[], Decoder]:
    from ippfax.pdfis.codecs.jbig2 import Jbig2Decoder

    entry = coding.parameters.get("JBIG2Globals")
    if entry is not None and not isinstance(entry, Entry):
        raise Invalid("JBIG2Globals is not a stream", rule="4.4")
    return lambda: Jbig2Decoder(coding.width, coding.height, entry.plain_data() if entry else b"")


def _flate(coding: Coding) -> Callable[[], Decoder]:
    from ippfax.pdfis.codecs.flate import FlateDecoder

    predictor, given = coding.parameters.get("Predictor", 1), coding.parameters.get
    shape = given("Columns", 1), given("Colors", 1), given("BitsPerComponent", 8)
    if predictor not in (1, 2, *range(10, 16)) or (
        predictor != 1 and shape != (coding.width, coding.channels, coding.bits)
    ):
        raise Unsupported("an image's predictor does not go by its rows", rule="4.15")
    return lambda: FlateDecoder(coding.width, coding.height, coding.channels, coding.bits, predictor)


# For each filter: how to open it, and the depths that it can have.
FILTERS: dict[str, tuple[Callable[[Coding], Callable[[], Decoder]], tuple[int, ...]]] = {
    "CCITTFaxDecode": (_ccitt, (1,)),
    "JBIG2Decode": (_jbig2, (1,)),
    "DCTDecode": (_jpeg, (8,)),
    "FlateDecode": (_flate, (8, 1, 2, 4, 16)),
}


def read_image(entry: Entry, cache: Cache, space_of: Callable[[Any], colors.Space]) -> Image:
    """Raises Pending while something that the image needs has yet to begin."""
    if not entry.is_image:
        raise Unsupported("an object that is drawn is not an image", rule="4.15")

    def get(key: str) -> Any:
        return cache.resolve(entry.get(key))

    width, height, name = get("Width"), get("Height"), single(get("Filter"))
    if type(width) is not int or type(height) is not int or min(width, height) < 1:
        raise Invalid("an image needs a positive Width and Height", rule="4.15")
    if max(width, height) > limits.IMAGE_SIDE or width * height > limits.IMAGE_PIXELS:
        most = f"{limits.IMAGE_SIDE:,} a side and {limits.IMAGE_PIXELS:,} in all"
        raise OverLimit(f"an image of {width}x{height} is over the limit on pixels: {most}")
    if not isinstance(name, str) or name not in FILTERS:
        raise Unsupported(f"an image's filter is {show(name)}, which is not allowed", rule="4.15")
    if entry.get("SMask"):
        raise Unsupported("an image has a soft mask, which cannot be drawn", rule="4.15")
    opener, depths = FILTERS[name]
    stencil = get("ImageMask") is True
    bits = get("BitsPerComponent") or (1 if stencil else depths[0])
    space = None if stencil else space_of(entry.get("ColorSpace"))
    channels = space.channels if space else 1
    if type(bits) is not int or bits not in depths or (stencil and bits != 1) or (depths == (1,) and channels != 1):
        raise Invalid(f"{name} cannot hold {channels} components of {show(bits)} bits", rule="4.15")
    parameters = single(get("DecodeParms"))
    coding = Coding(width, height, bits, channels, parameters if isinstance(parameters, dict) else {})
    decode = numbers(get("Decode"), 2 * channels)
    if decode is None and "Decode" in entry.value:
        raise Invalid(f"an image's Decode needs {2 * channels} numbers", rule="4.15")
    flipped = name == "JBIG2Decode" or (name == "CCITTFaxDecode" and coding.parameters.get("BlackIs1") is not True)
    mask, color_key = _masking(entry, cache, space_of, channels) if space else (None, None)
    return Image(entry, coding, opener(coding), flipped, get("Interpolate") is True, decode, space, mask, color_key)


def _masking(
    entry: Entry, cache: Cache, space_of: Callable[[Any], colors.Space], channels: int
) -> tuple[Image | None, list[float] | None]:
    mask = entry.get("Mask")
    if mask is None:
        return None, None
    if isinstance(mask, Ref) and (target := cache.find(mask.number)).stream:
        if cache.resolve(target.get("ImageMask")) is not True:
            raise Invalid("an image's Mask is not an image mask", rule="4.16")
        return read_image(target, cache, space_of), None
    if color_key := numbers(cache.resolve(mask), 2 * channels):
        return None, color_key
    raise Invalid(f"a colour key needs {2 * channels} numbers", rule="4.16")
