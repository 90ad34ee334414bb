"""Pictures that Pillow reads: JPEG, PNG, PNM, BMP, GIF, WebP and, with an extra, HEIC."""

import io
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from PIL import Image, UnidentifiedImageError

from ippfax.pdfis import limits, srgb
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs import Request, Source, passthrough
from ippfax.producer.model import Page, Warn

ORIENTATION = 274
_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
# Only ever raised: our own limit is checked before any pixel is decoded.
Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS and max(Image.MAX_IMAGE_PIXELS, limits.WHOLE_IMAGE_PIXELS)


@contextmanager
def decoding() -> Iterator[None]:
    """Pillow has many ways to say that a file is bad."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Image.DecompressionBombError:
        raise OverLimit(f"the picture has more than the limit of {limits.WHOLE_IMAGE_PIXELS:,} pixels") from None
    except UnidentifiedImageError:
        raise Invalid("the picture is damaged, or of a kind that cannot be read") from None
    except (OSError, SyntaxError, ValueError, EOFError, LookupError, TypeError, struct.error) as error:
        raise Invalid(f"the picture is damaged or cut short ({error})") from None


def check_size(width: int, height: int) -> None:
    if width * height > limits.WHOLE_IMAGE_PIXELS or max(width, height) > limits.IMAGE_SIDE:
        raise OverLimit(f"a picture of {width}x{height} is over the limit of {limits.WHOLE_IMAGE_PIXELS:,} pixels")
    if min(width, height) < 1:
        raise Invalid("the picture has no pixels")


def _open(request: Request) -> Image.Image:
    with request.path.open("rb") as file:
        start = file.read(12)
    if start[4:8] == b"ftyp" and start[8:] != b"avif":
        try:
            import pi_heif
        except ImportError:
            raise Unsupported("HEIC pictures need the heic extra: pip install pi-heif") from None
        pi_heif.register_heif_opener()
    with decoding():
        return Image.open(request.path)


def read(request: Request) -> Source:
    with _open(request) as image, decoding():
        check_size(*image.size)
        # Further images in a JPEG or HEIC file are previews and depth maps; in PNM they are pages.
        if image.format in ("GIF", "PNG", "WEBP") and getattr(image, "is_animated", False):
            request.warn("only the first frame of the animation is sent")
        offsets = _pnm_offsets(request) if image.format == "PPM" else [0]

    def pages() -> Iterator[Page]:
        for offset in offsets:
            with _open(request) if not offset else _pnm_at(request, offset) as image:
                yield (_jpeg(image, request) if image.format in ("JPEG", "MPO") else page_of(image, request.warn))

    return Source(len(offsets), pages)


def _pnm_at(request: Request, offset: int) -> Image.Image:
    with request.path.open("rb") as file, decoding():
        file.seek(offset)
        header = file.read(1024)
        return Image.open(io.BytesIO(header + file.read(max(_pnm_size(header) - len(header), 0))), formats=["PPM"])


def _pnm_size(header: bytes) -> int:
    image: Any = Image.open(io.BytesIO(header), formats=["PPM"])
    check_size(*image.size)
    tile = image.tile[0]
    deep = image.mode.startswith("I") or (tile.codec_name == "ppm" and tile.args[-1] > 255)
    row = (image.width + 7) // 8 if image.mode == "1" else image.width * len(image.getbands()) * (2 if deep else 1)
    return int(tile.offset + row * image.height)


def _pnm_offsets(request: Request) -> list[int]:
    offsets, at = [], 0
    with request.path.open("rb") as file:
        while (header := file.read(1024))[:2] in (b"P4", b"P5", b"P6"):
            offsets.append(at)
            at = file.seek(at + _pnm_size(header))
    return offsets or [0]


def _jpeg(image: Image.Image, request: Request) -> Page:
    profile = image.info.get("icc_profile")
    with decoding():
        orientation = image.getexif().get(ORIENTATION)
    # Pillow says 72 dpi for EXIF without a resolution, which counts as none anyway.
    plain = image.mode in ("L", "RGB") and orientation not in _UPRIGHT
    plain &= image.mode == "L" or not profile or srgb.is_srgb(profile)
    if plain and (coded := passthrough.jpeg(request.path.read_bytes(), *image.size, request.warn)):
        page = raster_page(image.size, image.info.get("dpi"), lambda: flatten(image), False, request.warn)
        return replace(page, strips=(coded,))
    return page_of(image, request.warn)


def page_of(image: Image.Image, warn: Warn) -> Page:
    check_size(*image.size)
    with decoding():
        image.load()
        orientation = image.getexif().get(ORIENTATION)
    return upright_page(flatten(image), image.info.get("dpi"), orientation, warn)


def upright_page(image: Image.Image, dpi: Any, orientation: Any, warn: Warn) -> Page:
    if orientation in _UPRIGHT:
        image = image.transpose(_UPRIGHT[orientation])
        dpi = dpi[::-1] if dpi and orientation >= 5 else dpi
    return raster_page(image.size, dpi, lambda: image, image.mode == "1", warn)


def raster_page(size: tuple[int, int], dpi: Any, load: Callable[[], Image.Image], bilevel: bool, warn: Warn) -> Page:
    """A page of pixels. `dpi` is what the file claims, which is often nothing, or a camera's default."""
    across, down = (float(value) for value in dpi) if dpi else (0, 0)
    known = 0 < across < 100_000 and 0 < down < 100_000 and 1 / 8 < across / down < 8
    # PNG counts pixels in a metre, so 300 dpi comes back as 299.9994.
    across, down = (
        (round(value) if abs(value - round(value)) < 0.06 else value for value in (across, down)) if known else (1, 1)
    )
    sized = min(across, down) > 72 and (across, down) != (96, 96) and min(size[0] / across, size[1] / down) < 24
    if not sized:
        warn("the picture has no usable resolution, so it is fitted to the paper")
        across, down = 72, 72 * (down / across if min(across, down) >= 1 else 1)

    def draw(width: int, height: int, gray: bool) -> Image.Image:
        image = load()
        image = image.convert("L") if gray and image.mode == "RGB" else image
        if image.size == (width, height):
            return image
        if image.mode == "1" and width >= image.width and height >= image.height:
            return image.resize((width, height), Image.Resampling.NEAREST)
        if image.mode == "1":
            return image.convert("L").resize((width, height), Image.Resampling.BOX)
        return image.resize((width, height), Image.Resampling.BICUBIC)

    return Page(size[0] * 72 / across, size[1] * 72 / down, draw, size, bilevel, sized)


def flatten(image: Image.Image) -> Image.Image:
    """Any picture as mode 1, L or sRGB, laid on white."""
    with decoding():
        profile, alpha = image.info.get("icc_profile"), None
        if image.mode.startswith("I") or image.mode == "F":
            image, alpha = _eight_bits(image)
        elif image.has_transparency_data:
            image = image.convert("LA" if image.mode in ("L", "LA", "La") else "RGBA")
            image, alpha = image.convert(image.mode[:-1]), image.getchannel("A")
        image = image if image.mode in ("1", "L", "RGB", "CMYK") else image.convert("RGB")
        if profile and image.mode in ("RGB", "CMYK") and not srgb.is_srgb(profile):
            image = to_srgb(image, profile)
        image = image.convert("RGB") if image.mode == "CMYK" else image
        if alpha:
            image = Image.composite(image, Image.new(image.mode, image.size, "white"), alpha)
    colors = image.getcolors(2) if image.mode != "1" else None
    if colors and all(color in (0, 255, (0, 0, 0), (255, 255, 255)) for _, color in colors):
        return image.convert("1", dither=Image.Dither.NONE)
    return image


def _eight_bits(image: Image.Image) -> tuple[Image.Image, Image.Image | None]:
    """Pillow's own conversion clips at 255, which turns dark 16-bit grey white."""
    hidden, alpha = image.info.get("transparency"), None
    image = image if image.mode == "F" else image.convert("I")
    if isinstance(hidden, int):
        alpha = image.point([0 if level == hidden else 255 for level in range(65536)], "L")
    highest: Any = image.getextrema()[1]
    top = max(highest, 65535) if image.mode == "I" else 1 if highest <= 1 else max(highest, 255)
    return image.point(lambda level: level * (255 / top) + 0.5).convert("L"), alpha


def to_srgb(image: Image.Image, profile: bytes) -> Image.Image:
    from PIL import ImageCms

    try:
        return (
            ImageCms.profileToProfile(image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB")
            or image
        )
    except ImageCms.PyCMSError:
        return image  # A profile that is broken, or is for another colour space, says nothing.
