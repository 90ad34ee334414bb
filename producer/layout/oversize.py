"""Pages whose size no sheet has: which are fitted to the paper, and what the sender is told of it."""

from dataclasses import replace

from ippfax.pdfis import limits
from ippfax.producer.model import POINTS_PER_INCH, Page, Warn
from ippfax.producer.options import Options

# Converters give a photo 72, 96 or 100 dpi, whatever it shows. No scanner of large sheets is so coarse.
_MAX_PHOTO_DPI = 101
# The short side of the largest paper that an office prints on, which is Super B.
_MAX_OFFICE_INCHES = 13
# A page that shrinks to less gets a note. A3 on A4 or Letter, with head lines, does not.
_MIN_QUIET_SCALE = 0.6


def is_oversize(page: Page, options: Options) -> bool:
    """Whether a receiver would refuse the page at its own size. A fax that is only being recoded keeps that."""
    if not page.sized or options.reduce_large_pages:
        return False
    square_inches = page.width * page.height / POINTS_PER_INCH**2
    return square_inches > limits.MAX_FAX_SQUARE_INCHES or max(page.width, page.height) > limits.MAX_PAGE_POINTS


def without_false_size(page: Page, options: Options, warn: Warn) -> Page:
    """The page, which keeps only its proportions if it is a photo that was given a point or so for each pixel."""
    if not page.sized or options.reduce_large_pages:
        return page
    if not page.picture_dpi or page.picture_dpi > _MAX_PHOTO_DPI:
        return page
    if min(page.width, page.height) <= _MAX_OFFICE_INCHES * POINTS_PER_INCH:
        return page
    warn(f"a page of {_inches(page)} is only a picture at {page.picture_dpi:.0f} dpi, so it is fitted to the paper")
    return replace(page, sized=False)


def note_shrinking(page: Page, scale: float, options: Options, warn: Warn) -> None:
    """Tell the sender if a page comes out far smaller than it is."""
    if is_oversize(page, options):
        warn(
            f"a page of {_inches(page)} is larger than a receiver takes, so it is fitted to the paper, "
            f"at {scale:.0%} of its size; --media can name a larger sheet"
        )
    elif page.sized and scale < _MIN_QUIET_SCALE:
        warn(f"a page of {_inches(page)} is fitted to the paper, at {scale:.0%} of its size")


def _inches(page: Page) -> str:
    width = round(page.width / POINTS_PER_INCH, 1)
    height = round(page.height / POINTS_PER_INCH, 1)
    return f"{width:g}x{height:g} inches"
