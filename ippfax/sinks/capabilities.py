"""Chooses what to send to a printer, from what it says that it takes."""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass

from ippfax.consumer.events import COLORS
from ippfax.consumer.formats import pcl
from ippfax.export.rendition import Rendition
from ippfax.ipp.attributes import View
from ippfax.ipp.codec import DOTS_PER_CENTIMETRE, Resolution
from ippfax.model.errors import SinkTrouble
from ippfax.pdfis import media
from ippfax.sinks.options import SinkOptions

log = logging.getLogger("ippfax")

_PWG_TYPES = {"mono": "black_1", "gray": "sgray_8", "rgb": "srgb_8"}
# For a fax with this much colour, the colours to print it in, best first.
_COLOR_PREFERENCES = {"mono": ("mono", "gray", "rgb"), "gray": ("gray", "rgb", "mono"), "rgb": ("rgb", "gray", "mono")}
# The ways to code a page, smallest first, as `make bench ARGS=printers` measures them.
_BILEVEL_ORDER = ("flatpdf", "ps", "pcl", "pwg mono", "pclm flate", "pwg", "urf", "pclm rle", "pclm jpeg")
_TONAL_ORDER = ("flatpdf", "pclm flate", "pwg", "urf", "pclm rle", "ps", "pclm jpeg", "pcl", "pwg mono")
_PCLM_COMPRESSIONS = ("flate", "rle", "jpeg")  # Best first.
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


def _urf_keywords(printer: View) -> list[str]:
    # Some give the whole list as one value, as DNS-SD has it.
    return re.split(r"[,\s]+", ",".join(printer.all("urf-supported", str)).upper())


def _urf_colors(printer: View) -> list[str]:
    """A keyword names a colour space and its depths, as in W8-16. Black and white goes as two levels of grey."""
    spaces = [keyword.partition("-")[0] for keyword in _urf_keywords(printer)]
    if not any(re.search(r"(W|RGB|CMYK)[0-9]", space) for space in spaces):
        # It names no colour space, and every printer of Apple raster has W8.
        return ["mono", "gray"]
    colors = []
    if "W8" in spaces:
        colors += ["mono", "gray"]
    if "SRGB24" in spaces:
        colors.append("rgb")
    return colors


LANGUAGES = {
    "pwg": Language(
        mime_type="image/pwg-raster", colors=_pwg_colors, resolutions="pwg-raster-document-resolution-supported"
    ),
    "urf": Language(mime_type="image/urf", colors=_urf_colors),
    "pclm": Language(
        mime_type="application/PCLm", colors=_colors_by_support, resolutions="pclm-source-resolution-supported"
    ),
    "flatpdf": Language(mime_type="application/pdf", colors=_colors_by_support, scales=True),
    "ps": Language(mime_type="application/postscript", colors=_colors_by_support, scales=True),
    "pcl": Language(mime_type="application/vnd.hp-PCL", colors=lambda printer: ["mono"], scales=True),
}


def choose(printer: View, fax_color: str, options: SinkOptions, *, is_streamed: bool = False) -> Rendition:
    """The smallest form that loses nothing. What the sink's URI has fixed in `options` takes the place of a choice."""
    wanted_color = options.color or fax_color
    candidates = [_rendition(printer, format, wanted_color) for format in _usable_formats(printer, options)]
    if is_streamed:  # A printer cannot begin a PDF before its end, so any other exact format comes first.
        candidates = [item for item in candidates if item.format != "flatpdf" and not _is_lossy(item)] or candidates
    best = min(candidates, key=lambda candidate: _rank(printer, candidate, wanted_color, options))
    if _is_lossy(best):
        log.warning("the printer gets PCLm with JPEG compression, which is lossy: it lists no other for PCLm")
    if best.format == "pcl" and _has_only_pcl_3(printer):
        log.warning("the printer gets PCL 5, although it names only PCL 3: check what it prints")
    return options.applied_to(best)


def _usable_formats(printer: View, options: SinkOptions) -> list[str]:
    taken = [name.lower() for name in printer.all("document-format-supported", str)]
    if options.format:
        formats = [options.format]
    else:
        formats = [
            format
            for format, language in LANGUAGES.items()
            if language.mime_type.lower() in taken and language.colors(printer)
        ]
    usable = [format for format in formats if _has_resolution(printer, format, options.dpi)]
    if not usable:
        raise SinkTrouble(
            f"the printer takes {', '.join(taken) or 'nothing'}, and none of PWG Raster, Apple raster, PCLm, PDF, "
            "PostScript and PCL as ippfax writes them"
        )
    return usable


def _has_resolution(printer: View, format: str, fixed_dpi: int | None) -> bool:
    if fixed_dpi:
        return format != "pcl" or fixed_dpi in pcl.RESOLUTIONS
    # A printer that names no resolution is taken to have 300 dpi.
    names_none = LANGUAGES[format].resolutions not in printer
    return LANGUAGES[format].scales or names_none or bool(_resolutions(printer, format))


def _rendition(printer: View, format: str, wanted_color: str) -> Rendition:
    """The best that this format can do on this printer."""
    colors = LANGUAGES[format].colors(printer)
    if printer.one("color-supported", bool) is False and "gray" in colors:
        colors = [color for color in colors if color != "rgb"]  # It would only make grey of three times the bytes.
    strip_rows = printer.one("pclm-strip-height-preferred", int) or _DEFAULT_STRIP_ROWS
    return Rendition(
        format=format,
        dpi=min(_resolutions(printer, format) or [_FAX_DPI], key=_resolution_rank),
        color=next((color for color in _COLOR_PREFERENCES[wanted_color] if color in colors), "gray"),
        media=_sheets(printer) or None,
        shrink=True,
        strip_rows=min(max(strip_rows, 1), _MAX_STRIP_ROWS),
        compression=_pclm_compression(printer) if format == "pclm" else "flate",
    )


def _pclm_compression(printer: View) -> str:
    listed = [method.lower() for method in printer.all("pclm-compression-method-preferred", str)]
    return next((method for method in _PCLM_COMPRESSIONS if method in listed), "flate")


def _rank(printer: View, candidate: Rendition, wanted_color: str, options: SinkOptions) -> tuple[int, ...]:
    """Lower is better. What would do the page most harm comes first, and size last."""
    color = candidate.color_for(wanted_color)
    loses_detail, needs_resampling, _ = _resolution_rank(options.dpi or candidate.dpi)
    order = _BILEVEL_ORDER if wanted_color == "mono" else _TONAL_ORDER
    return (
        candidate.format == "pcl" and _has_only_pcl_3(printer),
        not _lists_what_is_fixed(printer, candidate.format, options),
        max(COLORS.index(wanted_color) - COLORS.index(color), 0),  # How much colour is lost.
        _is_lossy(candidate),
        loses_detail,
        needs_resampling,
        color == "rgb" and wanted_color != "rgb",
        order.index(_coding(candidate)),
    )


def _lists_what_is_fixed(printer: View, format: str, options: SinkOptions) -> bool:
    language = LANGUAGES[format]
    if options.color and options.color not in language.colors(printer):
        return False
    return not options.dpi or language.scales or options.dpi in _resolutions(printer, format)


def _coding(rendition: Rendition) -> str:
    """Its name in the orders of size."""
    if rendition.format == "pclm":
        return f"pclm {rendition.compression}"
    if rendition.format == "pwg" and rendition.color == "mono":
        return "pwg mono"
    return rendition.format


def _is_lossy(rendition: Rendition) -> bool:
    return rendition.compression == "jpeg"


def _has_only_pcl_3(printer: View) -> bool:
    """HP's inkjets list the MIME type of PCL 5 for their PCL3GUI. Only the IEEE 1284 device ID tells them apart."""
    device_id = ";".join(printer.all("printer-device-id", str)).upper()
    command_set = re.search(r"\b(?:CMD|COMMAND SET):([^;]*)", device_id)
    names = [name.strip() for name in command_set[1].split(",")] if command_set else []
    has_pcl_5 = any(re.fullmatch(r"PCL ?(5\w*|6)?", name) for name in names)
    return not has_pcl_5 and any(name.startswith("PCL3") for name in names)


def _resolutions(printer: View, format: str) -> list[int]:
    """In dots an inch."""
    if format == "urf" and (for_urf := _urf_resolutions(printer)):
        return for_urf
    listed = _square_resolutions(printer, LANGUAGES[format].resolutions)
    if format == "pcl":
        return [dpi for dpi in listed if dpi in pcl.RESOLUTIONS]
    return listed


def _urf_resolutions(printer: View) -> list[int]:
    """RS300-600 lists two resolutions, and is no range."""
    keywords = [keyword for keyword in _urf_keywords(printer) if keyword.startswith("RS")]
    listed = [int(digits) for digits in re.findall(r"(?<![0-9])[0-9]{1,4}(?![0-9])", " ".join(keywords))]
    return [dpi for dpi in listed if dpi in _PLAUSIBLE_DPI]


def _square_resolutions(printer: View, attribute: str) -> list[int]:
    """We render only square pixels."""
    if attribute not in printer:
        attribute = "printer-resolution-supported"
    usable = []
    for resolution in printer.all(attribute, Resolution):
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
