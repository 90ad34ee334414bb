"""Chooses what to send to a printer's fax service, from what it says that it takes."""

import re

from ippfax.export.rendition import Rendition
from ippfax.ipp.attributes import View
from ippfax.ipp.codec import DOTS_PER_CENTIMETRE, Resolution
from ippfax.model.errors import GatewayDown
from ippfax.pdfis import media

# Best first. Fax TIFF is what goes on the line, and PWG 5100.15 has every device take PWG Raster.
MIME_TYPES = {"faxtiff": "image/tiff", "pwg": "image/pwg-raster", "flatpdf": "application/pdf", "urf": "image/urf"}
ATTRIBUTES = [
    "document-format-supported",
    "media-supported",
    "pwg-raster-document-resolution-supported",
    "pwg-raster-document-type-supported",
    "urf-supported",
]
_LINE_DPI = 200
_DEFAULT_DPI = 300
_PLAUSIBLE_DPI = range(50, 2401)
_MIN_SHEET_WIDTH = 580  # In points: a little less than A4.
_PWG_COLORS = {"black_1": "mono", "sgray_8": "gray", "srgb_8": "rgb"}


def choose(printer: View, fixed_format: str | None) -> Rendition:
    taken = [name.lower() for name in printer.all("document-format-supported", str)]
    formats = [fixed_format] if fixed_format else [name for name, type in MIME_TYPES.items() if type in taken]
    for format in formats:
        if rendition := _rendition(printer, format):
            return rendition
    raise GatewayDown("the printer takes none of TIFF, PWG Raster, PDF and Apple raster as ippfax writes them")


def _rendition(printer: View, format: str) -> Rendition | None:
    if format == "faxtiff":
        return Rendition(format=format)
    color = "mono"
    resolutions = [_DEFAULT_DPI]
    if format == "pwg":
        types = [name.lower() for name in printer.all("pwg-raster-document-type-supported", str)]
        color = next((color for name, color in _PWG_COLORS.items() if name in types), "gray")
        if "pwg-raster-document-resolution-supported" in printer:
            resolutions = _square(printer.all("pwg-raster-document-resolution-supported", Resolution))
    if format == "urf" and (listed := re.search(r"RS([0-9-]{1,40})", ",".join(printer.all("urf-supported", str)))):
        resolutions = [int(dpi) for dpi in listed[1].split("-") if dpi]
    resolutions = [dpi for dpi in resolutions if dpi in _PLAUSIBLE_DPI]
    if not resolutions:
        return None
    # The lowest that has all that a line can carry.
    dpi = min(resolutions, key=lambda dpi: (dpi < _LINE_DPI, abs(dpi - _LINE_DPI)))
    return Rendition(format=format, dpi=dpi, color=color, media=_sheets(printer) or None, shrink=True)


def _square(resolutions: list[Resolution]) -> list[int]:
    """We render only square pixels."""
    square = [resolution for resolution in resolutions if resolution.x == resolution.y]
    return [round(each.x * 2.54) if each.unit == DOTS_PER_CENTIMETRE else each.x for each in square]


def _sheets(printer: View) -> tuple[str, ...]:
    # custom_min and custom_max give the range of sizes, and are no sheets.
    names = [name for name in printer.all("media-supported", str) if not name.startswith("custom_m")]
    return tuple(sheet.name for sheet in map(media.find, names) if sheet and sheet.width >= _MIN_SHEET_WIDTH)
