"""The margins in which a printer cannot print, from what it says of its media (PWG 5100.7)."""

from ippfax.consumer.events import Margins
from ippfax.export.rendition import Rendition
from ippfax.ipp.attributes import View
from ippfax.pdfis import media

# Nothing can ask a printer on a raw port. HP's lasers leave 4.23 mm, Samsung's 4 and Canon's 5.
_LASER = Margins(5, 5, 5, 5)
_LASER_FORMATS = ("pcl", "ps")

_SIDES = ("top", "right", "bottom", "left")
# IPP measures in hundredths of a millimetre.
_UNITS_PER_MM = 100
_UNITS_PER_POINT = 2540 / 72
# Inkjets need a quarter of an inch beside Letter paper. Wider margins are for envelopes and for printing on both sides.
_MAX_PLAIN_MARGIN = 650
_MAX_BELIEVABLE_MARGIN = 3000

Sides = tuple[int, ...]  # In the order of `_SIDES`.


def usual_for(format: str) -> Margins | None:
    """The margins to suppose for a printer of which only its language is known."""
    return _LASER if format in _LASER_FORMATS else None


def of_printer(printer: View, rendition: Rendition) -> Margins | None:
    """The widest margins that any of the rendition's sheets has on this printer."""
    listed = _listed(printer)
    found = [_of_sheet(printer, sheet) or listed for sheet in media.named_list(rendition.media)] or [listed]
    known = [sides for sides in found if sides]
    if not known:
        return usual_for(rendition.format)
    return Margins(*(side / _UNITS_PER_MM for side in _widest(known)))


def _of_sheet(printer: View, sheet: media.Media) -> Sides | None:
    """An inkjet also lists each size with no margins, for borderless photos. A fax is not printed that way."""
    for attribute in ("media-col-ready", "media-col-default", "media-col-database"):
        entries = [_sides(entry) for entry in printer.collections(attribute) if _is_for(entry, sheet)]
        bordered = [sides for sides in entries if sides and any(sides)]
        if bordered:
            return _widest(bordered)
    return None


def _is_for(entry: View, sheet: media.Media) -> bool:
    for size in entry.collections("media-size"):
        width = size.one("x-dimension", int) or 0
        height = size.one("y-dimension", int) or 0
        return sheet.matches(width / _UNITS_PER_POINT, height / _UNITS_PER_POINT)
    return False


def _sides(entry: View) -> Sides | None:
    sides = [_believable(entry, f"media-{side}-margin") for side in _SIDES]
    if not all(sides):
        return None
    return tuple(values[0] for values in sides)


def _listed(printer: View) -> Sides | None:
    """From the lists of all its margins, which do not say what paper each is for."""
    sides = [_believable(printer, f"media-{side}-margin-supported") for side in _SIDES]
    if not any(sides):
        return None
    return tuple(map(_for_plain_paper, sides))


def _for_plain_paper(margins: list[int]) -> int:
    """A margin that is too wide costs a little size, and one that is too narrow costs ink."""
    plain = [margin for margin in margins if 0 < margin <= _MAX_PLAIN_MARGIN]
    if plain:
        return max(plain)
    return min(filter(None, margins), default=0)


def _believable(attributes: View, name: str) -> list[int]:
    return [margin for margin in attributes.all(name, int) if 0 <= margin <= _MAX_BELIEVABLE_MARGIN]


def _widest(entries: list[Sides]) -> Sides:
    return tuple(max(side) for side in zip(*entries, strict=True))
