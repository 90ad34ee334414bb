"""Chooses what to send to a printer, from what it says that it takes."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ippfax.export.rendition import Rendition
from ippfax.ipp.attributes import View
from ippfax.ipp.codec import Resolution
from ippfax.pdfis import media
from ippfax.pdfis.errors import NotDelivered

_PWG_TYPES = {"mono": "black_1", "gray": "sgray_8", "rgb": "srgb_8"}
# For a fax with this much colour, what to fall back on.
_PREFERENCE = {"mono": ("mono", "gray", "rgb"), "gray": ("gray", "rgb", "mono"), "rgb": ("rgb", "gray", "mono")}


class Language(NamedTuple):
    mime_type: str
    resolutions: str
    colors: Callable[[View], list[str]]


def _by_color_support(printer: View) -> list[str]:
    return ["mono", "gray", *(["rgb"] if printer.one("color-supported", bool) else [])]


def _pwg_colors(printer: View) -> list[str]:
    # Epson printers spell these with a capital.
    types = [name.lower() for name in printer.all("pwg-raster-document-type-supported", str)]
    return [color for color, name in _PWG_TYPES.items() if name in types] if types else ["gray"]


# Best first.
LANGUAGES = {
    "pwg": Language("image/pwg-raster", "pwg-raster-document-resolution-supported", _pwg_colors),
    "pclm": Language("application/PCLm", "pclm-source-resolution-supported", _by_color_support),
    "flatpdf": Language("application/pdf", "printer-resolution-supported", _by_color_support),
    "ps": Language("application/postscript", "printer-resolution-supported", _by_color_support),
}


def _resolutions(printer: View, name: str) -> list[int]:
    name = name if name in printer else "printer-resolution-supported"
    square = (item for item in printer.all(name, Resolution) if item.across == item.down)
    return [dpi for item in square if 50 <= (dpi := round(item.across * (2.54 if item.unit == 4 else 1))) <= 2400]


def sheets(printer: View) -> tuple[str, ...]:
    """What is loaded, with the default first. A printer that does not say is taken to have its default."""
    default = printer.all("media-default", str)
    for names in (printer.all("media-ready", str), default, printer.all("media-supported", str)):
        usable = [sheet for name in names if not name.startswith("custom_m") and (sheet := media.find(name))]
        # Photo paper and envelopes in other trays are not for faxes, unless there is nothing else.
        full_size = [sheet for sheet in usable if sheet.width >= 580]
        if chosen := full_size or (usable if names is default else []):
            return tuple(
                dict.fromkeys(sheet.name for sheet in sorted(chosen, key=lambda sheet: sheet.name not in default))
            )
    return ()


def choose(printer: View, fax_color: str, fixed: dict[str, Any]) -> Rendition:
    """`fixed` holds the choices that the sink's URI has made."""
    taken = [name.lower() for name in printer.all("document-format-supported", str)]
    for format, language in LANGUAGES.items():
        colors, resolutions = language.colors(printer), _resolutions(printer, language.resolutions)
        if fixed.get("format") != format and (
            "format" in fixed or language.mime_type.lower() not in taken or not colors
        ):
            continue
        if not resolutions and language.resolutions in printer and format in ("pwg", "pclm") and "dpi" not in fixed:
            continue
        methods = printer.all("pclm-compression-method-preferred", str)
        chosen = {
            "format": format,
            # The least that loses nothing of a 300 dpi fax, and best a multiple of it.
            "dpi": min(resolutions or [300], key=lambda dpi: (dpi < 300, dpi % 300 > 0, abs(dpi - 300))),
            "color": next((color for color in _PREFERENCE[fax_color] if color in colors), "gray"),
            "media": sheets(printer) or None,
            "strip_rows": min(max(printer.one("pclm-strip-height-preferred", int) or 16, 1), 1024),
            "compression": "jpeg" if "jpeg" in methods and "flate" not in methods else "flate",
        }
        return Rendition(**{**chosen, **fixed}, shrink=True)
    offered = ", ".join(taken) or "nothing"
    raise NotDelivered(
        f"the printer takes {offered}, and none of PWG Raster, PCLm, PDF and PostScript as ippfax writes them"
    )
