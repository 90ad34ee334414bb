"""An image's dictionary to a description of how to decode and colour it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ippfax.consumer.parse import colors
from ippfax.consumer.parse.cache import Cache, Entry, single
from ippfax.consumer.parse.streams import Stream
from ippfax.pdfis import limits
from ippfax.pdfis.codecs import Decoder
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.pdfis.syntax import Dictionary, Ref, numbers, show

OpenDecoder = Callable[[], Decoder]
ReadSpace = Callable[[Any], colors.Space]  # From the value of a `ColorSpace` entry.

_DEFAULT_CCITT_COLUMNS = 1728
_NO_PREDICTOR = 1
_PREDICTORS = (_NO_PREDICTOR, 2, 10, 11, 12, 13, 14, 15)  # TIFF's is 2, and the rest are PNG's.


@dataclass(frozen=True, eq=False, kw_only=True)
class Coding:
    """The shape of an image's samples, and its filter's `DecodeParms`."""

    width: int
    height: int
    bits: int
    channels: int
    parameters: Dictionary


@dataclass(frozen=True, eq=False, kw_only=True)
class Image:
    """An image whose dictionary is sound. Its data may still be on its way."""

    entry: Entry
    coding: Coding
    open: OpenDecoder
    flipped: bool  # The decoder's 1 bit is the sample 0.
    interpolate: bool
    decode: list[float] | None
    space: colors.Space | None  # None for a stencil.
    mask: "Image | None" = None
    color_key: list[float] | None = None

    @property
    def color(self) -> str:
        """The simplest colour mode that can show the image."""
        palette = b""
        if self.space and self.space.palette:
            palette = self.space.palette
        palette_is_gray = palette[0::3] == palette[1::3] == palette[2::3]
        if self.coding.channels == 3 or not palette_is_gray:
            return "rgb"
        if self.coding.bits == 1 and set(palette) <= {0, 255}:
            return "mono"
        return "gray"

    @property
    def stream(self) -> Stream:
        assert self.entry.stream
        return self.entry.stream


def _ccitt(coding: Coding) -> OpenDecoder:
    columns = coding.parameters.get("Columns", _DEFAULT_CCITT_COLUMNS)
    k = coding.parameters.get("K", 0)
    if type(columns) is not int or type(k) is not int or not 0 < columns <= limits.MAX_IMAGE_SIDE:
        raise Invalid("CCITT fax data needs whole numbers for Columns and K", rule="4.3")
    if (columns + 7) // 8 < (coding.width + 7) // 8:
        raise Invalid(f"CCITT fax data of {columns} columns cannot fill {coding.width} pixels", rule="4.3")
    aligned = coding.parameters.get("EncodedByteAlign") is True
    sign_of_k = min(max(k, -1), 1)  # PDF gives a meaning to nothing else about it.
    return lambda: CcittDecoder(coding.width, coding.height, columns, sign_of_k, aligned)


def _jpeg(coding: Coding) -> OpenDecoder:
    from ippfax.pdfis.codecs.jpeg import JpegDecoder  # Saves Pillow's 2 MB where there is no JPEG.

    transform = coding.parameters.get("ColorTransform", 1) != 0
    return lambda: JpegDecoder(coding.width, coding.height, coding.channels, transform)


def _jbig2(coding: Coding) -> OpenDecoder:
    from ippfax.pdfis.codecs.jbig2 import Jbig2Decoder  # Saves PDFium's 6 MB where there is no JBIG2.

    shared = coding.parameters.get("JBIG2Globals")
    if shared is None:
        return lambda: Jbig2Decoder(coding.width, coding.height, b"")
    if not isinstance(shared, Entry):
        raise Invalid("JBIG2Globals is not a stream", rule="4.4")
    return lambda: Jbig2Decoder(coding.width, coding.height, shared.plain_data())


def _flate(coding: Coding) -> OpenDecoder:
    from ippfax.pdfis.codecs.flate import FlateDecoder  # Saves 1% of the start-up of `render`.

    parameters = coding.parameters
    predictor = parameters.get("Predictor", _NO_PREDICTOR)
    same_rows = (
        parameters.get("Columns", 1) == coding.width
        and parameters.get("Colors", 1) == coding.channels
        and parameters.get("BitsPerComponent", 8) == coding.bits
    )
    if predictor not in _PREDICTORS or (predictor != _NO_PREDICTOR and not same_rows):
        raise Unsupported("an image's predictor does not go by its rows", rule="4.15")
    return lambda: FlateDecoder(coding.width, coding.height, coding.channels, coding.bits, predictor)


class _Filter(NamedTuple):
    prepare: Callable[[Coding], OpenDecoder]  # Checks the parameters.
    depths: tuple[int, ...]  # The bits that a sample can have. The first is the default.


_FILTERS = {
    "CCITTFaxDecode": _Filter(_ccitt, depths=(1,)),
    "JBIG2Decode": _Filter(_jbig2, depths=(1,)),
    "DCTDecode": _Filter(_jpeg, depths=(8,)),
    "FlateDecode": _Filter(_flate, depths=(8, 1, 2, 4, 16)),
}


def read_image(entry: Entry, cache: Cache, read_space: ReadSpace) -> Image:
    """The image that an object describes. Raises Pending while something that it needs has yet to begin."""
    if not entry.is_image:
        raise Unsupported("an object that is drawn is not an image", rule="4.15")

    def get(key: str) -> Any:
        return cache.resolve(entry.get(key))

    width, height = get("Width"), get("Height")
    name = single(get("Filter"))
    if type(width) is not int or type(height) is not int or min(width, height) < 1:
        raise Invalid("an image needs a positive Width and Height", rule="4.15")
    if max(width, height) > limits.MAX_IMAGE_SIDE or width * height > limits.MAX_IMAGE_PIXELS:
        limit = f"{limits.MAX_IMAGE_SIDE:,} a side and {limits.MAX_IMAGE_PIXELS:,} in all"
        raise OverLimit(f"an image of {width}x{height} is over the limit on pixels: {limit}")
    if not isinstance(name, str) or name not in _FILTERS:
        raise Unsupported(f"an image's filter is {show(name)}, which is not allowed", rule="4.15")
    if entry.get("SMask"):
        raise Unsupported("an image has a soft mask, which cannot be drawn", rule="4.15")

    depths = _FILTERS[name].depths
    is_stencil = get("ImageMask") is True
    bits = get("BitsPerComponent")
    if is_stencil:
        bits = bits or 1
        space = None
        channels = 1
    else:
        bits = bits or depths[0]
        space = read_space(entry.get("ColorSpace"))
        channels = space.channels
    must_be_bilevel = is_stencil or depths == (1,)
    is_bilevel = bits == 1 and channels == 1
    if type(bits) is not int or bits not in depths or (must_be_bilevel and not is_bilevel):
        raise Invalid(f"{name} cannot hold {channels} components of {show(bits)} bits", rule="4.15")

    parameters = single(get("DecodeParms"))
    if not isinstance(parameters, dict):
        parameters = {}
    coding = Coding(width=width, height=height, bits=bits, channels=channels, parameters=parameters)
    decode = numbers(get("Decode"), 2 * channels)
    if decode is None and "Decode" in entry.value:
        raise Invalid(f"an image's Decode needs {2 * channels} numbers", rule="4.15")
    mask = color_key = None
    if not is_stencil:
        mask, color_key = _masking(entry, cache, read_space, channels)
    return Image(
        entry=entry,
        coding=coding,
        open=_FILTERS[name].prepare(coding),
        flipped=_is_flipped(name, parameters),
        interpolate=get("Interpolate") is True,
        decode=decode,
        space=space,
        mask=mask,
        color_key=color_key,
    )


def _is_flipped(filter_name: str, parameters: Dictionary) -> bool:
    """The bilevel decoders give 1 for black, where PDF's filters give 0 unless `BlackIs1` says otherwise."""
    if filter_name == "CCITTFaxDecode":
        return parameters.get("BlackIs1") is not True
    return filter_name == "JBIG2Decode"


def _masking(
    entry: Entry, cache: Cache, read_space: ReadSpace, channels: int
) -> tuple[Image | None, list[float] | None]:
    """An image's explicit mask and its colour key. `Mask` gives one or the other."""
    mask = entry.get("Mask")
    if mask is None:
        return None, None
    if isinstance(mask, Ref):
        target = cache.find(mask.number)
        if target.stream:
            if cache.resolve(target.get("ImageMask")) is not True:
                raise Invalid("an image's Mask is not an image mask", rule="4.16")
            return read_image(target, cache, read_space), None
    color_key = numbers(cache.resolve(mask), 2 * channels)
    if not color_key:
        raise Invalid(f"a colour key needs {2 * channels} numbers", rule="4.16")
    return None, color_key
