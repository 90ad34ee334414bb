"""The size that a picture's resolution gives it, if that can be believed."""

from ippfax.pdfis import limits
from ippfax.producer.model import POINTS_PER_INCH, PageSize

# Dots in an inch, across and down.
Dpi = tuple[float, float]

# The note on a picture that has no size of its own to lose, as every photo from a phone has none.
NO_RESOLUTION = "the picture has no usable resolution, so it is fitted to the paper"

# A resolution beyond these is taken for nonsense.
_MAX_CLAIMED_DPI = 10_000_000
_MAX_PIXEL_ASPECT = 8
# PNG counts pixels in a metre, so 300 dpi comes back as 299.9994.
_DPI_ROUNDING = 0.06
# What cameras and screenshots claim, whatever the size of the thing shown.
_CAMERA_DPI = 72
_SCREEN_DPI = 96
_MAX_SHORT_SIDE_INCHES = 24
_MAX_LONG_SIDE_INCHES = limits.MAX_PAGE_POINTS / POINTS_PER_INCH
# Above each resolution, the shortest long side in inches that is believed. What is finer than a fax may be, and smaller
# than a business card, is a slide or a false claim. At ordinary resolutions a tiny picture just has few pixels.
_MIN_INCHES_ABOVE_DPI = {limits.MAX_DPI: 3, 600: 0.25}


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


def fitting_note(size: tuple[int, int], dpi: Dpi | None) -> str:
    """Why a picture is not sent at a size of its own."""
    dpi_x, dpi_y = _sane_dpi(dpi)
    if _is_default(dpi_x, dpi_y):
        return NO_RESOLUTION
    inches = f"{size[0] / dpi_x:.3g}x{size[1] / dpi_y:.3g} inches"
    return f"the picture claims {dpi_x:,.0f} dpi, which would make it {inches}, so it is fitted to the paper"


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


def _is_default(dpi_x: float, dpi_y: float) -> bool:
    return min(dpi_x, dpi_y) <= _CAMERA_DPI or dpi_x == dpi_y == _SCREEN_DPI


def _gives_real_size(size: tuple[int, int], dpi_x: float, dpi_y: float) -> bool:
    if _is_default(dpi_x, dpi_y):
        return False
    short_side, long_side = sorted((size[0] / dpi_x, size[1] / dpi_y))
    for dpi, min_inches in _MIN_INCHES_ABOVE_DPI.items():
        if min(dpi_x, dpi_y) > dpi and long_side < min_inches:
            return False
    return short_side < _MAX_SHORT_SIDE_INCHES and long_side <= _MAX_LONG_SIDE_INCHES
