"""Makes a page of pixels: upright, and at the size that its resolution gives it, if that can be believed."""

from collections.abc import Callable

from PIL import Image

from ippfax.pdfis import limits
from ippfax.producer.inputs.colors import flatten
from ippfax.producer.inputs.guards import check_size, decoding
from ippfax.producer.model import POINTS_PER_INCH, Page, PageSize, Warn

# Dots in an inch, across and down.
Dpi = tuple[float, float]

# The tag in TIFF and in EXIF, and what each of its values needs to be upright.
ORIENTATION = 274
UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_SIDEWAYS = (5, 6, 7, 8)

# A resolution beyond these is taken for nonsense.
_MAX_CLAIMED_DPI = 100_000
_MAX_PIXEL_ASPECT = 8
# PNG counts pixels in a metre, so 300 dpi comes back as 299.9994.
_DPI_ROUNDING = 0.06
# What cameras and screenshots claim, whatever the size of the thing shown.
_CAMERA_DPI = 72
_SCREEN_DPI = 96
_MAX_SHORT_SIDE_INCHES = 24


def page_of(image: Image.Image, warn: Warn) -> Page:
    """The page for a picture as Pillow opened it."""
    check_size(*image.size)
    with decoding():
        image.load()
        orientation = image.getexif().get(ORIENTATION)
    return upright_page(flatten(image), image.info.get("dpi"), warn, orientation=orientation)


def upright_page(image: Image.Image, dpi: Dpi | None, warn: Warn, *, orientation: int | None = None) -> Page:
    """The page for a picture that has been flattened."""
    if orientation in UPRIGHT:
        image = image.transpose(UPRIGHT[orientation])
        dpi = upright_dpi(dpi, orientation)
    return raster_page(image.size, dpi, lambda: image, warn, bilevel=image.mode == "1")


def upright_dpi(dpi: Dpi | None, orientation: int | None) -> Dpi | None:
    if dpi and orientation in _SIDEWAYS:
        return dpi[1], dpi[0]
    return dpi


def raster_page(
    size: tuple[int, int], dpi: Dpi | None, load: Callable[[], Image.Image], warn: Warn, *, bilevel: bool
) -> Page:
    """The page for pixels that `load` gives. `dpi` is what the file claims: often nothing, or a camera's default."""
    points = page_size(size, dpi)
    if not points.sized:
        warn("the picture has no usable resolution, so it is fitted to the paper")

    def draw(width: int, height: int, gray: bool) -> Image.Image:
        image = load()
        if gray and image.mode == "RGB":
            image = image.convert("L")
        return _resized(image, width, height)

    return Page(width=points.width, height=points.height, draw=draw, pixels=size, bilevel=bilevel, sized=points.sized)


def page_size(size: tuple[int, int], dpi: Dpi | None) -> PageSize:
    """The size of the page for so many pixels at the resolution that their file claims."""
    dpi_x, dpi_y = _sane_dpi(dpi)
    sized = _gives_real_size(size, dpi_x, dpi_y)
    if not sized:
        # Only the shape of a pixel is kept.
        aspect = dpi_y / dpi_x if min(dpi_x, dpi_y) >= 1 else 1
        dpi_x = POINTS_PER_INCH
        dpi_y = POINTS_PER_INCH * aspect
    return PageSize(size[0] * POINTS_PER_INCH / dpi_x, size[1] * POINTS_PER_INCH / dpi_y, sized)


def expected_pixels(size: tuple[int, int], dpi: Dpi | None) -> int:
    """What a picture costs: its own pixels or, if it is coarser than a fax may be, those that it will be given."""
    dpi_x, dpi_y = _sane_dpi(dpi)
    pixels = size[0] * size[1]
    if not _gives_real_size(size, dpi_x, dpi_y):
        return pixels
    return max(pixels, int(pixels * limits.MIN_DPI**2 / (dpi_x * dpi_y)))


def _sane_dpi(claimed: Dpi | None) -> Dpi:
    """The resolution without its rounding errors. If there is none, or it is nonsense, pixels are just square."""
    if not claimed:
        return 1, 1
    dpi_x, dpi_y = map(float, claimed)
    in_range = 0 < dpi_x < _MAX_CLAIMED_DPI and 0 < dpi_y < _MAX_CLAIMED_DPI
    if in_range and 1 / _MAX_PIXEL_ASPECT < dpi_x / dpi_y < _MAX_PIXEL_ASPECT:
        return _snapped(dpi_x), _snapped(dpi_y)
    return 1, 1


def _snapped(dpi: float) -> float:
    if abs(dpi - round(dpi)) < _DPI_ROUNDING:
        return round(dpi)
    return dpi


def _gives_real_size(size: tuple[int, int], dpi_x: float, dpi_y: float) -> bool:
    if min(dpi_x, dpi_y) <= _CAMERA_DPI or dpi_x == dpi_y == _SCREEN_DPI:
        return False
    return min(size[0] / dpi_x, size[1] / dpi_y) < _MAX_SHORT_SIDE_INCHES


def _resized(image: Image.Image, width: int, height: int) -> Image.Image:
    if image.size == (width, height):
        return image
    if image.mode != "1":
        return image.resize((width, height), Image.Resampling.BICUBIC)
    if width >= image.width and height >= image.height:
        return image.resize((width, height), Image.Resampling.NEAREST)
    # Pillow shrinks mode 1 by dropping rows, which would lose thin lines.
    return image.convert("L").resize((width, height), Image.Resampling.BOX)
