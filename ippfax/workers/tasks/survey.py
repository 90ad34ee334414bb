"""Measures a fax without decoding it, so that one which is too large is refused before it has cost anything."""

from collections.abc import Callable
from pathlib import Path

from ippfax.common import files
from ippfax.consumer.parse import reader
from ippfax.consumer.parse.document import Document
from ippfax.consumer.parse.page import Page
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, OverLimit

# Most faxes have fewer, and a survey would add a quarter to their cost. Any page that is too large has more.
_FEW_PIXELS = 100_000_000


class Survey:
    """Is fed a fax, and raises OverLimit for too many pages or pixels, or for a page that some sink could not take."""

    def __init__(self, *, max_pages: int, max_pixels: int | None) -> None:
        self._document = Document(enforce=False, max_pages=max_pages, max_pixels=max_pixels)
        self._is_unreadable = False

    def feed(self, chunk: bytes) -> None:
        if self._is_unreadable or not chunk:
            return
        document = self._document
        try:
            for event in document.feed(chunk):
                entry = document.entry
                if isinstance(event, reader.StreamData) and entry and entry.is_image and entry.stream:
                    entry.stream.block(len(entry.stream) - 1, forget=True)  # Nothing here will read it.
                while document.ended:
                    _check_area(document.ended.popleft())
        except OverLimit:
            raise
        except Error:
            self._is_unreadable = True  # The checker stops at the same place, and has the better words for it.


def survey(path: Path, *, max_pages: int, max_pixels: int | None) -> None:
    measuring = Survey(max_pages=max_pages, max_pixels=max_pixels)
    with path.open("rb") as file:
        for chunk in files.chunks(file):
            measuring.feed(chunk)


def survey_if_costly(path: Path, *, max_pages: int, max_pixels: int | None) -> Callable[[int], None]:
    """A check's `on_pixels`. It surveys the whole file once the pages so far have come to more than a few."""
    threshold = min(_FEW_PIXELS, max_pixels or _FEW_PIXELS)
    is_surveyed = False

    def on_pixels(pixels: int) -> None:
        nonlocal is_surveyed
        if pixels > threshold and not is_surveyed:
            is_surveyed = True
            survey(path, max_pages=max_pages, max_pixels=max_pixels)

    return on_pixels


def _check_area(page: Page) -> None:
    if page.square_inches > limits.MAX_FAX_SQUARE_INCHES:
        raise OverLimit(
            f"page {page.number} has {page.square_inches:,.0f} square inches, "
            f"which is over the limit of {limits.MAX_FAX_SQUARE_INCHES:,} for a page"
        )
