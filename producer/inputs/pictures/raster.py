"""Makes a page of pixels. A small picture is held whole, and a large one is decoded in bands each time it is drawn."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from PIL import Image
from PIL.ExifTags import IFD, Base

from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs import Source
from ippfax.producer.inputs.pictures import colors, resolution
from ippfax.producer.inputs.pictures.bands import Bands, Reader, band_rows, bands_of
from ippfax.producer.inputs.pictures.guards import (
    MAX_DECODING_BYTES,
    MAX_HELD_BYTES,
    MEBIBYTE,
    check_size,
    decoding,
    decoding_page,
    image_bytes,
)
from ippfax.producer.inputs.pictures.resampling import SIDEWAYS, UPRIGHT, Resampler, resized
from ippfax.producer.inputs.pictures.resolution import Dpi
from ippfax.producer.inputs.pictures.resolution import page_size as page_size
from ippfax.producer.model import Draw, Page, PageSize, Warn

# A4 in colour at 300 dpi, or in grey at 600 dpi. Laying it on white and turning it can take four times as much.
_MAX_SMALL_BYTES = 36 * MEBIBYTE
# There is always room for so much, since the limit on decoding leaves a margin.
_MIN_SPARE_BYTES = 16 * MEBIBYTE
_TOP_LEFT = 1


@dataclass(frozen=True, kw_only=True)
class Claim:
    """What a file says of its picture, as that is stored."""

    size: tuple[int, int]
    mode: str  # Pillow's, with an alpha channel if the picture has any transparency.
    dpi: Dpi | None  # Often none, or a default.
    orientation: int = _TOP_LEFT

    @property
    def is_small(self) -> bool:
        """Whether it is cheap to hold whole."""
        return self.flat_bytes(self.size) <= _MAX_SMALL_BYTES

    def flat_bytes(self, size: tuple[int, int]) -> int:
        """The most that it takes at some size, while it is laid on white."""
        return image_bytes("L" if self.mode in ("1", "L") else "RGB", size)

    @property
    def is_upright(self) -> bool:
        return self.orientation not in UPRIGHT

    def upright(self, pair: tuple[int, int]) -> tuple[int, int]:
        if self.orientation in SIDEWAYS:
            return pair[1], pair[0]
        return pair


def claim_of(image: Image.Image) -> Claim:
    """The claim of a picture as Pillow opened it."""
    check_size(*image.size)
    dpi = image.info.get("dpi")
    orientation = None
    try:
        with decoding():
            exif = Image.Image.getexif(image)  # The method of a PNG would decode its pixels.
            orientation = exif.get(Base.Orientation)
            if _is_from_camera(exif):
                dpi = None
    except Invalid:
        pass  # Viewers show a picture whose EXIF data is damaged.
    mode = "RGBA" if image.has_transparency_data else image.mode
    return Claim(size=image.size, mode=mode, dpi=dpi, orientation=known_orientation(orientation))


def _is_from_camera(exif: Image.Exif) -> bool:
    """A camera claims 180, 300 or 350 dpi by its make. Unlike a scanner, it records a lens and an exposure."""
    details = exif.get_ifd(IFD.Exif)
    return Base.ExposureTime in details and Base.FNumber in details


def known_orientation(value: object) -> int:
    if isinstance(value, int) and value in UPRIGHT:
        return value
    return _TOP_LEFT


def one_page(claim: Claim, make: Callable[[], Page]) -> Source:
    """The source for a file that has a single picture."""

    def pages(wanted: Sequence[int]) -> Iterator[Page]:
        for _ in wanted:
            with decoding_page(1):
                page = make()
            yield page

    return Source(count=1, pages=pages, sizes=lambda: [page_size(claim.size, claim.dpi)])


def warn_of_animation(image: Image.Image, warn: Warn) -> None:
    if getattr(image, "is_animated", False):
        warn("only the first frame of the animation is sent")


def like(original: Image.Image, band: Image.Image) -> Image.Image:
    """A band that was decoded apart from the picture that Pillow opened, with its palette, transparency and profile."""
    band.info = original.info
    if band.mode == "P" and original.palette:
        raw_mode, entries = original.palette.getdata()
        band.putpalette(entries, raw_mode)
    return band


def page_of(image: Image.Image, warn: Warn) -> Page:
    """The page for a picture that a caller holds, and so is never reduced."""
    check_size(*image.size)
    with decoding():
        image.load()
    claim = claim_of(image)
    if claim.is_small:
        return held_page(claim, image, warn)
    return _surveyed_page(claim, image.size, lambda: bands_of(image), warn, is_sound=True)


def held_page(claim: Claim, image: Image.Image, warn: Warn) -> Page:
    """The page for a picture that has been decoded whole, perhaps at less than its own resolution."""
    if not replace(claim, size=image.size).is_small:
        held_bytes = image_bytes(image.mode, image.size)
        return heavy_page(claim, image.size, lambda rows: bands_of(image, rows), held_bytes, warn)
    _warn_of_reduction(claim, image.size, warn)
    flat = colors.flatten(image)
    if not claim.is_upright:
        flat = flat.transpose(UPRIGHT[claim.orientation])
    return _small_page(_points(claim, warn), flat.size, lambda: flat, bilevel=flat.mode == "1")


def heavy_page(claim: Claim, size: tuple[int, int], read: Reader, held_bytes: int, warn: Warn) -> Page:
    """The page for a large picture that has been decoded whole. It is reduced if it is too large to keep."""
    if held_bytes > MAX_HELD_BYTES:
        reduced = _reduced(claim, size, read, held_bytes)
        return held_page(replace(claim, mode=reduced.mode), reduced, warn)
    _warn_of_reduction(claim, size, warn)
    page = _surveyed_page(claim, size, lambda: read(band_rows(size[0])), warn, is_sound=True)
    return replace(page, heavy=True)


def _reduced(claim: Claim, size: tuple[int, int], read: Reader, held_bytes: int) -> Image.Image:
    """A smaller copy, which has to fit in memory beside the picture."""
    spare_bytes = max(MAX_DECODING_BYTES - held_bytes, _MIN_SPARE_BYTES)
    factor = 2
    while claim.flat_bytes(size) / factor**2 > min(spare_bytes, MAX_HELD_BYTES):
        factor += 1
    reduced = None
    rows = band_rows(size[0] * factor) * factor
    for index, band in enumerate(read(rows)):
        flat = colors.on_white(band)
        if flat.mode == "1":
            flat = flat.convert("L")
        reduced = reduced or Image.new(flat.mode, (math.ceil(size[0] / factor), math.ceil(size[1] / factor)))
        reduced.paste(flat.reduce(factor), (0, index * rows // factor))
    assert reduced
    return reduced


def read_page(claim: Claim, read: Reader, warn: Warn, *, is_sound: bool = False) -> Page:
    """The page for a picture that can be decoded in bands. `is_sound` says that it has been checked for damage."""
    width, height = claim.size
    if claim.is_small:
        (image,) = read(height)
        return held_page(claim, image, warn)
    return _surveyed_page(claim, claim.size, lambda: read(band_rows(width)), warn, is_sound=is_sound)


def undecoded_page(claim: Claim, read: Reader, warn: Warn) -> Page:
    """The page for a sound and upright picture in mode 1, L or sRGB, which may pass through and never be drawn."""
    width, height = claim.size
    points = _points(claim, warn)
    bilevel = claim.mode == "1"
    if claim.is_small:
        return _small_page(points, claim.size, lambda: next(_guarded(read(height))), bilevel=bilevel)
    resampler = Resampler(claim.size, lambda: _guarded(read(band_rows(width))))
    return _page(points, claim.size, resampler.draw, resampler, bilevel=bilevel)


def _small_page(points: PageSize, size: tuple[int, int], load: Callable[[], Image.Image], *, bilevel: bool) -> Page:
    def draw(width: int, height: int, gray: bool) -> Image.Image:
        image = load()
        if gray and image.mode == "RGB":
            image = image.convert("L")
        return resized(image, width, height)

    return _page(points, size, draw, Resampler(size, lambda: bands_of(load())), bilevel=bilevel)


def _surveyed_page(claim: Claim, size: tuple[int, int], bands: Bands, warn: Warn, *, is_sound: bool) -> Page:
    """A large picture's page. It is decoded once now, to find damage and to see if it is only black and white."""
    bilevel = True
    for band in _guarded(bands()):
        bilevel = bilevel and colors.is_black_and_white(colors.on_white(band))
        if is_sound and (not bilevel or claim.mode == "1"):
            break

    def flat_bands() -> Iterator[Image.Image]:
        flat = map(colors.on_white, _guarded(bands()))
        return map(colors.as_bilevel, flat) if bilevel else flat

    resampler = Resampler(size, flat_bands, claim.orientation)
    return _page(_points(claim, warn), claim.upright(size), resampler.draw, resampler, bilevel=bilevel)


def _page(points: PageSize, size: tuple[int, int], draw: Draw, resampler: Resampler, *, bilevel: bool) -> Page:
    return Page(
        width=points.width,
        height=points.height,
        draw=draw,
        draw_rows=resampler.draw_rows,
        pixels=size,
        bilevel=bilevel,
        sized=points.sized,
    )


def _guarded(bands: Iterator[Image.Image]) -> Iterator[Image.Image]:
    """The same bands, each decoded under `decoding`, which must not stay in force between them."""
    while True:
        with decoding():
            band = next(bands, None)
        if band is None:
            return
        yield band


def _points(claim: Claim, warn: Warn) -> PageSize:
    """The size of the upright page, with a note if it is to be fitted to the paper."""
    size = claim.upright(claim.size)
    dpi = claim.dpi
    if dpi and claim.orientation in SIDEWAYS:
        dpi = dpi[1], dpi[0]
    points = page_size(size, dpi)
    if not points.sized:
        warn(resolution.fitting_note(size, dpi))
    return points


def _warn_of_reduction(claim: Claim, size: tuple[int, int], warn: Warn) -> None:
    own_width, own_height = claim.size
    if size != claim.size:
        warn(f"the picture is reduced from {own_width}x{own_height} to {size[0]}x{size[1]} pixels, to fit in memory")
