"""The cover sheet."""

import datetime
from collections.abc import Sequence

from PIL.Image import Image

from ippfax.pdfis import media
from ippfax.pdfis.media import Media
from ippfax.producer.layout.counting import PageCount
from ippfax.producer.layout.form import Form
from ippfax.producer.layout.logo import with_logo
from ippfax.producer.model import Page, PageSize
from ippfax.producer.options import Options

_LETTER = media.named("letter")
# A page is of a standard size if each side is within this share of it. Scans and fax TIFFs are a little off.
_SIZE_TOLERANCE = 0.06
# As for the document's own pages, a sheet that holds one at this scale is good enough.
_GOOD_SCALE = 0.9


class Cover:
    """The sheets of one cover. `sizes` are those of the pages after it, and `following` is their count, if known."""

    def __init__(
        self,
        options: Options,
        sizes: Sequence[PageSize],
        following: PageCount | None,
        when: datetime.datetime,
        logo: Image | None,
    ) -> None:
        notice = (options.notice or "").strip()
        form = Form(_paper(options, sizes))
        form.title("Fax")
        notice_is_at_foot = bool(notice) and form.footnote(notice)
        form.fields(
            [
                ("To", options.recipient),
                ("From", options.sender),
                ("Organisation", options.organisation),
                ("Telephone", options.telephone),
                ("Date", f"{when.day} {when:%B %Y, %H:%M %Z}"),
                ("Pages", _pages(following)),
                ("Subject", options.subject),
            ]
        )
        form.message(options.message or "")
        if not notice_is_at_foot:
            form.small_print(notice)
        self._form = form
        self._logo = logo
        self._bilevel = options.mode == "bilevel"

    def sizes(self) -> list[PageSize]:
        return [PageSize(sheet.width, sheet.height) for sheet in self._form.sheets]

    def fronts(self) -> list[Page]:
        first, *others = (sheet.page() for sheet in self._form.sheets)
        if self._logo:
            first = with_logo(first, self._logo, self._form.logo_room, bilevel=self._bilevel)
        return [first, *others]

    def backs(self) -> list[Page]:
        return [sheet.blank().page() for sheet in self._form.sheets]


def _pages(following: PageCount | None) -> str | None:
    if following is None:
        return None
    if not following.pages:
        return "This cover only"
    if following.certain:
        return f"{following.pages} after this cover"
    return f"At least {following.pages} after this cover"


def _paper(options: Options, sizes: Sequence[PageSize]) -> Media:
    """The document's paper or, where only some sheets may be used, the one that its pages will go on."""
    own = _document_paper(sizes)
    sheets = options.sheets()
    if not own:
        return options.paper
    if not sheets:
        return own

    def scale(sheet: Media) -> float:
        return min(sheet.width / own.width, sheet.height / own.height)

    same = [sheet for sheet in sheets if sheet.matches(own.width, own.height)]
    large_enough = [sheet for sheet in sheets if scale(sheet) >= _GOOD_SCALE]
    return (same or large_enough or [max(sheets, key=scale)])[0]


def _document_paper(sizes: Sequence[PageSize]) -> Media | None:
    """The standard sheet, upright, of the first page that has one. Photos, slides and receipts have none."""
    upright = [sorted((size.width, size.height)) for size in sizes if size.sized]
    for width, height in upright:
        nearest = min(media.STANDARD, key=lambda sheet: _difference(sheet, width, height))
        if _difference(nearest, width, height) <= _SIZE_TOLERANCE:
            return nearest
    # Paper of any length that is 8.5 inches wide comes from an office that has Letter.
    if any(_LETTER.matches(side, _LETTER.height) for sides in upright for side in sides):
        return _LETTER
    return None


def _difference(sheet: Media, width: float, height: float) -> float:
    return max(abs(width / sheet.width - 1), abs(height / sheet.height - 1))
