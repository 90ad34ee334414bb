"""Chooses what to send to a printer, from what it says that it takes."""

from collections.abc import Callable
from dataclasses import dataclass

from ippfax.export.rendition import Rendition
from ippfax.ipp.attributes import View
from ippfax.ipp.codec import DOTS_PER_CENTIMETRE, Resolution
from ippfax.model.errors import SinkTrouble
from ippfax.pdfis import media
from ippfax.sinks.options import SinkOptions

_PWG_TYPES = {"mono": "black_1", "gray": "sgray_8", "rgb": "srgb_8"}
# For a fax with this much colour, the colours to print it in, best first.
_COLOR_PREFERENCES = {"mono": ("mono", "gray", "rgb"), "gray": ("gray", "rgb", "mono"), "rgb": ("rgb", "gray", "mono")}
_FAX_DPI = 300
_PLAUSIBLE_DPI = range(50, 2401)
_MIN_SHEET_WIDTH = 580  # In points: a little less than A4.
_DEFAULT_STRIP_ROWS = 16
_MAX_STRIP_ROWS = 1024


@dataclass(frozen=True, kw_only=True)
class Language:
    """A format that printers take, and the attributes in which they say how."""

    mime_type: str
    colors: Callable[[View], list[str]]
    resolutions: str = "printer-resolution-supported"
    scales: bool = False  # Whether the printer can take a resolution that it does not list.


def _colors_by_support(printer: View) -> list[str]:
    if printer.one("color-supported", bool):
        return ["mono", "gray", "rgb"]
    return ["mono", "gray"]


def _pwg_colors(printer: View) -> list[str]:
    # Epson printers spell these with a capital.
    types = [name.lower() for name in printer.all("pwg-raster-document-type-supported", str)]
    if not types:
        return ["gray"]
    return [color for color, name in _PWG_TYPES.items() if name in types]


# Best first.
LANGUAGES = {
    "pwg": Language(
        mime_type="image/pwg-raster", colors=_pwg_colors, resolutions="pwg-raster-document-resolution-supported"
    ),
    "pclm": Language(
        mime_type="application/PCLm", colors=_colors_by_support, resolutions="pclm-source-resolution-supported"
    ),
    "flatpdf": Language(mime_type="application/pdf", colors=_colors_by_support, scales=True),
    "ps": Language(mime_type="application/postscript", colors=_colors_by_support, scales=True),
}


def choose(printer: View, fax_color: str, options: SinkOptions) -> Rendition:
    """What the sink's URI has fixed in `options` takes the place of our choice."""
    format = _choose_format(printer, options)
    language = LANGUAGES[format]
    colors = language.colors(printer)
    strip_rows = printer.one("pclm-strip-height-preferred", int) or _DEFAULT_STRIP_ROWS
    methods = printer.all("pclm-compression-method-preferred", str)
    chosen = Rendition(
        format=format,
        dpi=min(_resolutions(printer, language) or [_FAX_DPI], key=_resolution_rank),
        color=next((color for color in _COLOR_PREFERENCES[fax_color] if color in colors), "gray"),
        media=_sheets(printer) or None,
        shrink=True,
        strip_rows=min(max(strip_rows, 1), _MAX_STRIP_ROWS),
        compression="jpeg" if "jpeg" in methods and "flate" not in methods else "flate",
    )
    return options.applied_to(chosen)


def _choose_format(printer: View, options: SinkOptions) -> str:
    taken = [name.lower() for name in printer.all("document-format-supported", str)]
    if options.format:
        candidates = [options.format]
    else:
        candidates = [
            format
            for format, language in LANGUAGES.items()
            if language.mime_type.lower() in taken and language.colors(printer)
        ]
    for format in candidates:
        language = LANGUAGES[format]
        lists_only_unusable = language.resolutions in printer and not _resolutions(printer, language)
        if language.scales or options.dpi or not lists_only_unusable:
            return format
    offered = ", ".join(taken) or "nothing"
    raise SinkTrouble(
        f"the printer takes {offered}, and none of PWG Raster, PCLm, PDF and PostScript as ippfax writes them"
    )


def _resolutions(printer: View, language: Language) -> list[int]:
    """In dots an inch. We render only square pixels."""
    name = language.resolutions
    if name not in printer:
        name = "printer-resolution-supported"
    usable = []
    for resolution in printer.all(name, Resolution):
        dpi = resolution.x
        if resolution.unit == DOTS_PER_CENTIMETRE:
            dpi = round(dpi * 2.54)
        if resolution.x == resolution.y and dpi in _PLAUSIBLE_DPI:
            usable.append(dpi)
    return usable


def _resolution_rank(dpi: int) -> tuple[bool, bool, int]:
    """Lower is better: one that loses nothing of a 300 dpi fax, then a multiple of 300, then the nearest."""
    return dpi < _FAX_DPI, dpi % _FAX_DPI != 0, abs(dpi - _FAX_DPI)


def _sheets(printer: View) -> tuple[str, ...]:
    """What is loaded, with the default first. A printer that does not say is taken to have its default."""
    # Photo paper and envelopes in other trays are not for faxes, unless one is the default and there is nothing else.
    default = _listed_sheets(printer, "media-default")
    sheets = (
        _full_size(_listed_sheets(printer, "media-ready"))
        or _full_size(default)
        or default
        or _full_size(_listed_sheets(printer, "media-supported"))
    )
    default_names = printer.all("media-default", str)
    names = dict.fromkeys(sheet.name for sheet in sheets)
    return tuple(sorted(names, key=lambda name: name not in default_names))


def _listed_sheets(printer: View, attribute: str) -> list[media.Media]:
    # custom_min and custom_max give the range of sizes, and are no sheets.
    names = [name for name in printer.all(attribute, str) if not name.startswith("custom_m")]
    return [sheet for sheet in map(media.find, names) if sheet]


def _full_size(sheets: list[media.Media]) -> list[media.Media]:
    return [sheet for sheet in sheets if sheet.width >= _MIN_SHEET_WIDTH]
