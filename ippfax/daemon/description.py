"""What the daemon says about itself as an IPP printer, and which of a job's wishes it can meet."""

import datetime
import time
from collections.abc import Iterable
from typing import Any

from ippfax import __version__
from ippfax.common.text import clean
from ippfax.daemon.call import COMPRESSIONS, Call
from ippfax.daemon.config import Config
from ippfax.daemon.workers import Failed
from ippfax.ipp import attributes, codec, constants
from ippfax.ipp.codec import Range, Resolution
from ippfax.ipp.constants import Operation, Status, Tag
from ippfax.pdfis import media

# The formats that ordinary clients may send, and the producer's name for each. Never PostScript.
ORDINARY = {"application/pdf": "pdf", "image/jpeg": "jpeg", "image/pwg-raster": "pwg", "image/tiff": "tiff"}
_ANY_FORMAT = "application/octet-stream"
_ANY_SIZE = ["custom_min_0.5x0.5in", "custom_max_200x200in"]
_DPI = [Resolution(300, 300), Resolution(600, 600)]
# The job attributes that every printer must have, with the values that a fax can take. The first is the default.
_TEMPLATE: dict[str, list[Any]] = {
    "finishings": [3],
    "orientation-requested": [3, 4, 5, 6],
    "output-bin": ["face-up"],
    "print-color-mode": ["auto", "color", "monochrome"],
    "print-quality": [4, 3, 5],
    "printer-resolution": _DPI,
    "sides": ["one-sided"],
}
_JOB_ATTRIBUTES = {*_TEMPLATE, "copies", "media", "media-col", "job-name"}


def formats(config: Config) -> list[str]:
    return ["application/pdf"] if config.strict or config.stream else [*ORDINARY, _ANY_FORMAT]


def _media_col(sheet: media.Media) -> dict[str, Any]:
    size = {"x-dimension": round(sheet.width * 2540 / 72), "y-dimension": round(sheet.height * 2540 / 72)}
    return {"media-size": size, **{f"media-{side}-margin": 0 for side in ("bottom", "left", "right", "top")}}


def template(config: Config) -> dict[str, Any]:
    sheets = media.several(config.media) or list(media.STANDARD)
    return {
        **{f"{name}-default": values[0] for name, values in _TEMPLATE.items()},
        **{f"{name}-supported": values for name, values in _TEMPLATE.items()},
        "copies-default": 1,
        "copies-supported": Range(1, 1),
        "media-default": sheets[0].name,
        "media-ready": [sheet.name for sheet in sheets],
        "media-supported": [sheet.name for sheet in sheets] + ([] if config.media else _ANY_SIZE),
        "media-col-default": _media_col(sheets[0]),
        "media-col-ready": list(map(_media_col, sheets)),
        "media-col-database": list(map(_media_col, sheets)),
        "media-col-supported": list(_media_col(sheets[0])),
        "media-size-supported": [_media_col(sheet)["media-size"] for sheet in sheets],
        **{f"media-{side}-margin-supported": 0 for side in ("bottom", "left", "right", "top")},
    }


def describe(call: Call, config: Config, path: str, operations: Iterable[Operation], login: bool) -> dict[str, Any]:
    return {
        "charset-configured": "utf-8",
        "charset-supported": ["utf-8", "us-ascii"],
        "color-supported": True,
        "compression-supported": list(COMPRESSIONS),
        "document-format-default": "application/pdf",
        "document-format-supported": formats(config),
        "document-format-version-supported": constants.PDFIS_VERSION,
        "generated-natural-language-supported": "en",
        "ipp-versions-supported": ["1.0", "1.1", "2.0"],
        "ippfax-versions-supported": constants.IPPFAX_VERSION,
        "job-impressions-supported": Range(1, min(config.limits.pages, 2**31 - 1)),
        "job-k-octets-supported": Range(0, min(config.limits.document_bytes // 1024, 2**31 - 1)),
        "multiple-document-jobs-supported": False,
        "natural-language-configured": "en",
        "operations-supported": list(map(int, operations)),
        "pages-per-minute": 60,
        "pages-per-minute-color": 60,
        "pdl-override-supported": "not-attempted",
        "printer-current-time": datetime.datetime.now(datetime.UTC),
        "printer-device-id": "MFG:ippfax;MDL:Receiver;CMD:PDF,JPEG,PWGRaster,TIFF;",
        "printer-info": clean(config.name, 127),
        "printer-location": clean(config.location, 127),
        "printer-make-and-model": f"ippfax {__version__}",
        "printer-more-info": call.uri("/inbox", "https" if call.connection.secure else "http"),
        "printer-name": clean(config.name, 127),
        "printer-up-time": int(time.time()),  # As in CUPS, so that times stay in order across a restart.
        "printer-uri-supported": call.uri(path),
        "pwg-raster-document-resolution-supported": _DPI,
        "pwg-raster-document-type-supported": ["black_1", "sgray_8", "srgb_8"],
        "uri-authentication-supported": "basic" if login else "none",
        "uri-security-supported": "tls" if call.connection.secure else "none",
        "which-jobs-supported": ["completed", "not-completed", "all"],
    }


def select(call: Call, tag: Tag, groups: dict[str, dict[str, Any]], default: Iterable[str] = ("all",)) -> codec.Group:
    """The attributes that were asked for, by name or by group. The media database comes only by name."""
    wanted = set(call.operation.all("requested-attributes", str) or default)
    chosen = {
        name: value
        for group, values in groups.items()
        for name, value in values.items()
        if name in wanted or (wanted & {"all", group} and name != "media-col-database")
    }
    return codec.Group(tag, attributes.build(chosen))


def check_format(call: Call, config: Config) -> None:
    name = call.operation.text("document-format").lower().partition(";")[0]
    if name and name not in (["application/pdf"] if call.fax_version else [*formats(config), _ANY_FORMAT]):
        call.unsupported["document-format"] = call.operation.attributes["document-format"]
        raise Failed(f"the format {name} is not accepted: send {formats(config)[0]}", Status.FORMAT_NOT_SUPPORTED)
    if call.compression not in COMPRESSIONS:
        call.unsupported["compression"] = call.operation.attributes["compression"]
        raise Failed("the compression is not supported", Status.COMPRESSION_NOT_SUPPORTED)


def check_job(call: Call, config: Config, also: Iterable[str] = ()) -> None:
    """Note the job attributes that will be ignored; with ipp-attribute-fidelity, refuse them."""
    if call.fax_version not in ("", constants.IPPFAX_VERSION):
        raise Failed(f"only version {constants.IPPFAX_VERSION} of IPPFAX is supported", Status.VERSION_NOT_SUPPORTED)
    check_format(call, config)
    allowed = {**_TEMPLATE, "copies": [1]}
    for name, values in call.job.attributes.items():
        if name not in _JOB_ATTRIBUTES and name not in also:
            call.unsupported[clean(name) or "unnamed"] = [attributes.UNSUPPORTED]
        elif name in allowed and any(value.data not in allowed[name] for value in values):
            call.unsupported[name] = values
    exact = call.operation.one("ipp-attribute-fidelity", bool)
    if exact and call.unsupported:
        raise Failed(f"a fax cannot have this {', '.join(call.unsupported)}", Status.ATTRIBUTES_NOT_SUPPORTED)


def which_jobs(call: Call) -> tuple[bool | None, int]:
    """Whether Get-Jobs wants the jobs that are done (None for all), and how many."""
    which = call.operation.text("which-jobs") or "not-completed"
    if which not in ("completed", "not-completed", "all"):
        call.unsupported["which-jobs"] = call.operation.attributes["which-jobs"]
        raise Failed("which-jobs must be completed, not-completed or all", Status.ATTRIBUTES_NOT_SUPPORTED)
    return None if which == "all" else which == "completed", min(max(call.operation.one("limit", int) or 200, 1), 200)


def job_times(created: str, finished: str | None) -> dict[str, Any]:
    start, end = (datetime.datetime.fromisoformat(stamp) if stamp else None for stamp in (created, finished))
    events = {"creation": start, "processing": start, "completed": end}
    return {
        "job-printer-up-time": int(time.time()),
        **{f"time-at-{name}": int(when.timestamp()) if when else attributes.NO_VALUE for name, when in events.items()},
        **{f"date-time-at-{name}": when or attributes.NO_VALUE for name, when in events.items()},
    }
