"""A printer's attributes as a name, a state and supplies, by way of pyipp's models. It loads at the first reading."""

import re
from dataclasses import replace

from pyipp.models import Info, Marker, Printer, State

from ippfax.common.text import clean
from ippfax.ipp.attributes import View
from ippfax.ipp.codec import WithLanguage
from ippfax.model.printer_reading import PrinterReading, Supply
from ippfax.sinks.printer_jobs import STATE_ATTRIBUTES, PrinterStatus

_TEXTS = ("printer-name", "printer-info", "printer-make-and-model", "printer-location")
ATTRIBUTES = [
    *STATE_ATTRIBUTES,
    *_TEXTS,
    "printer-input-tray",
    "printer-supply",
    "printer-supply-description",
    "marker-names",
    "marker-types",
    "marker-levels",
    "marker-low-levels",
]

_MAX_TEXT_BYTES = 80
_MAX_SUPPLIES = 16
# Levels as RFC 3805 has them. -1 is "other".
_UNKNOWN = -2
_SOME_REMAINS = -3
_USUAL_LOW_PERCENT = 10
_NO_PAPER = ("media-empty", "media-needed")
# RFC 8011 section 5.4.12 makes any reason without a suffix an error, but CUPS has harmless ones, so these are listed.
_HALTS = {"media-jam", "door-open", "cover-open", "toner-empty", "paused", "shutdown", "offline", "output-area-full"}
_COLORANTS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black", "BK": "Black"}  # As Brother names them.
_ADDRESS = re.compile(r"://|@|\d{1,3}([._-])\d{1,3}\1\d{1,3}\1\d{1,3}|::|(?:[0-9a-f]{1,4}:){4}", re.IGNORECASE)


def read(printer: View, host: str) -> PrinterReading:
    """pyipp trusts the type of each value, so it is given only those that have the right one."""
    texts = {name: _without_address(printer.text(name), host) for name in _TEXTS}
    info = Info.from_dict(texts)
    name = info.printer_info or None  # It is what an administrator types at the printer.
    if not name and (texts["printer-make-and-model"] or info.printer_name):
        name = info.name
    state = State.from_dict({"printer-state": printer.one("printer-state", int)}).printer_state

    status = PrinterStatus.of(printer)
    reasons = printer.all("printer-state-reasons", str)
    causes = status.causes
    is_halted = status.is_stopped or status.has_error or bool(_HALTS.intersection(reasons))
    if _is_out_of_paper(printer, reasons):
        causes = ("media-empty", *causes)
        is_halted = True
    if not status.is_accepting:
        causes = (*causes, "not-accepting-jobs")
    markers = _markers(printer) or _pwg_supplies(printer)
    return PrinterReading(
        name=name,
        location=info.location or None,
        state=state if isinstance(state, str) else None,
        causes=tuple(dict.fromkeys(causes)),
        can_print=status.is_accepting and not is_halted,
        # Printers disagree on whether a waste box's level is what it holds or what room it has.
        supplies=tuple(_supply(marker) for marker in markers if "waste" not in marker.marker_type.lower()),
    )


def _without_address(text: str, host: str) -> str:
    """A print server often names a queue after its printer's address."""
    has_host = re.search(rf"(?<![\w.-]){re.escape(host)}(?![\w-])", text, re.IGNORECASE)
    if _ADDRESS.search(text) or (has_host and "." in host):
        return ""
    return clean(text, _MAX_TEXT_BYTES)


def _is_out_of_paper(printer: View, reasons: list[str]) -> bool:
    """An idle printer gives an empty tray only as a report or a warning, and does so too if another tray has paper."""
    if not any(reason.startswith(_NO_PAPER) for reason in reasons):
        return False
    levels = [_number(tray.get("level")) for tray in _records(printer, "printer-input-tray")]
    return not any(level > 0 or level == _SOME_REMAINS for level in levels)


def _markers(printer: View) -> list[Marker]:
    def texts(name: str) -> list[str]:
        values = [value.text if isinstance(value, WithLanguage) else value for value in _values(printer, name)]
        return [value if isinstance(value, str) else "" for value in values]

    def numbers(name: str) -> list[int]:
        return [value if type(value) is int else _UNKNOWN for value in _values(printer, name)]

    return Printer.merge_marker_data(
        {
            "marker-names": texts("marker-names"),
            "marker-types": texts("marker-types"),
            "marker-levels": numbers("marker-levels"),
            "marker-low-levels": numbers("marker-low-levels"),
        }
    )


def _values(printer: View, name: str) -> list[object]:
    """With those of a wrong type, since these lists go together by position."""
    return [data for _, data in printer.attributes.get(name, ())][:_MAX_SUPPLIES]


def _pwg_supplies(printer: View) -> list[Marker]:
    """`printer-supply` of PWG 5100.13, which pyipp does not read. Some printers have nothing else."""
    supplies = _records(printer, "printer-supply")
    descriptions = printer.all("printer-supply-description", str)
    markers = []
    for index, supply in enumerate(supplies):
        level, capacity = _number(supply.get("level")), _number(supply.get("maxcapacity"))
        if level > 0 and capacity > 0:
            level = max(100 * level // capacity, 1)
        elif level > 0:
            level = _SOME_REMAINS
        kind = supply.get("type", "")
        marker = Marker(
            marker_id=index,
            marker_type=kind,
            name=f"{supply.get('colorantname', '')} {kind}",
            color="",
            level=level,
            low_level=_USUAL_LOW_PERCENT,
            high_level=100,
        )
        if len(descriptions) == len(supplies):
            marker = replace(marker, name=descriptions[index])
        markers.append(marker)
    return markers


def _records(printer: View, name: str) -> list[dict[str, str]]:
    """Values such as `type=toner;level=75;`."""
    records = []
    for value in _values(printer, name):
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        if isinstance(value, str):
            records.append(dict(re.findall(r"(?:^|;)\s*(\w{1,40})=([^;]*)", value)))
    return records


def _number(text: str | None) -> int:
    if text and re.fullmatch(r"-?\d{1,9}", text, re.ASCII):
        return int(text)
    return _UNKNOWN


def _supply(marker: Marker) -> Supply:
    name = clean(marker.name, _MAX_TEXT_BYTES) or f"Supply {marker.marker_id + 1}"
    name = _COLORANTS.get(name, name[0].upper() + name[1:])
    if not 0 <= marker.level <= 100:
        return Supply(name=name, percent=None, has_some=marker.level == _SOME_REMAINS)
    return Supply(name=name, percent=marker.level, is_low=marker.level <= max(marker.low_level, 0))
