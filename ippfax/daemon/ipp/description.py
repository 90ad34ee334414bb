"""What the daemon says about itself as an IPP printer."""

import datetime
import time
from collections.abc import Iterable

from ippfax import __version__
from ippfax.common.text import clean, count
from ippfax.daemon.config import Config
from ippfax.daemon.ipp.body import COMPRESSIONS
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import constants
from ippfax.ipp.attributes import Plain
from ippfax.ipp.codec import Range, Resolution
from ippfax.ipp.constants import Operation, PrinterState
from ippfax.pdfis import media
from ippfax.services.formats import CONVERTED_FORMATS
from ippfax.services.health import Health

ANY_FORMAT = "application/octet-stream"
WHICH_JOBS = ["completed", "not-completed", "all"]
_RESOLUTIONS = [Resolution(300, 300), Resolution(600, 600)]
# The job attributes that every printer must have, with the values that a fax can take. The first is the default.
JOB_CHOICES: dict[str, list[object]] = {
    "finishings": [3],  # None.
    "orientation-requested": [3, 4, 5, 6],  # Portrait, landscape, and each of them upside down.
    "output-bin": ["face-up"],
    "print-color-mode": ["auto", "color", "monochrome"],
    "print-quality": [4, 3, 5],  # Normal, draft and high.
    "printer-resolution": [*_RESOLUTIONS],
    "sides": ["one-sided"],
}
_ANY_SIZE = ["custom_min_0.5x0.5in", "custom_max_200x200in"]
_MARGINS = ("media-bottom-margin", "media-left-margin", "media-right-margin", "media-top-margin")
_MAX_INTEGER = 2**31 - 1
_MAX_NAME_BYTES = 127


def document_formats(config: Config) -> list[str]:
    if config.strict or config.stream:
        return ["application/pdf"]
    return [*CONVERTED_FORMATS, ANY_FORMAT]


def printer_description(
    request: IppRequest, config: Config, *, path: str, operations: Iterable[Operation], needs_login: bool
) -> Plain:
    return {
        "charset-configured": "utf-8",
        "charset-supported": ["utf-8", "us-ascii"],
        "color-supported": True,
        "compression-supported": list(COMPRESSIONS),
        "document-format-default": "application/pdf",
        "document-format-supported": document_formats(config),
        "document-format-version-supported": constants.PDFIS_VERSION,
        "generated-natural-language-supported": "en",
        "ipp-versions-supported": ["1.0", "1.1", "2.0"],
        "ippfax-versions-supported": constants.IPPFAX_VERSION,
        "job-impressions-supported": Range(1, min(config.limits.pages, _MAX_INTEGER)),
        "job-k-octets-supported": Range(0, min(config.limits.document_bytes // 1024, _MAX_INTEGER)),
        "multiple-document-jobs-supported": False,
        "natural-language-configured": "en",
        "operations-supported": [int(operation) for operation in operations],
        "pages-per-minute": 60,
        "pages-per-minute-color": 60,
        "pdl-override-supported": "not-attempted",
        "printer-current-time": datetime.datetime.now(datetime.UTC),
        "printer-device-id": "MFG:ippfax;MDL:Receiver;CMD:PDF,JPEG,PWGRaster,TIFF;",
        "printer-info": clean(config.name, _MAX_NAME_BYTES),
        "printer-location": clean(config.location, _MAX_NAME_BYTES),
        "printer-make-and-model": f"ippfax {__version__}",
        "printer-more-info": request.web_uri("/inbox"),
        "printer-name": clean(config.name, _MAX_NAME_BYTES),
        "printer-up-time": int(time.time()),  # As in CUPS, so that times stay in order across a restart.
        "printer-uri-supported": request.ipp_uri(path),
        "pwg-raster-document-resolution-supported": _RESOLUTIONS,
        "pwg-raster-document-type-supported": ["black_1", "sgray_8", "srgb_8"],
        "uri-authentication-supported": "basic" if needs_login else "none",
        "uri-security-supported": "tls" if request.connection.secure else "none",
        "which-jobs-supported": WHICH_JOBS,
    }


def printer_status(health: Health, *, is_busy: bool) -> Plain:
    """The attributes that change. Anyone may read them, so they say nothing of where sinks are."""
    state = PrinterState.PROCESSING if is_busy else PrinterState.IDLE
    # A printer's own reasons are passed on as warnings: faxes are still taken, and wait for it.
    reasons = health.sink_reasons
    message = ""
    if in_trouble := health.sinks_in_trouble:
        reasons = reasons or ["other-warning"]
        message = f"{count(in_trouble, 'sink')} in trouble"
    if health.disk_is_full:
        state = PrinterState.STOPPED
        reasons = ["spool-area-full-error", *reasons]
        message = "the disk is full"
    return {
        "printer-is-accepting-jobs": state is not PrinterState.STOPPED,
        "printer-state": int(state),
        "printer-state-reasons": reasons or "none",
        "printer-state-message": message,
    }


def job_template(config: Config) -> Plain:
    sheets = media.named_list(config.media) or list(media.STANDARD)
    names = [sheet.name for sheet in sheets]
    collections = [_media_collection(sheet) for sheet in sheets]
    return {
        **{f"{name}-default": values[0] for name, values in JOB_CHOICES.items()},
        **{f"{name}-supported": values for name, values in JOB_CHOICES.items()},
        "copies-default": 1,
        "copies-supported": Range(1, 1),
        "media-default": names[0],
        "media-ready": names,
        "media-supported": names if config.media else names + _ANY_SIZE,
        "media-col-default": collections[0],
        "media-col-ready": collections,
        "media-col-database": collections,
        "media-col-supported": ["media-size", *_MARGINS],
        "media-size-supported": [collection["media-size"] for collection in collections],
        **{f"{margin}-supported": 0 for margin in _MARGINS},
    }


def _media_collection(sheet: media.Media) -> Plain:
    """IPP measures sheets in hundredths of a millimetre."""
    size = {"x-dimension": round(sheet.width * 2540 / 72), "y-dimension": round(sheet.height * 2540 / 72)}
    return {"media-size": size, **dict.fromkeys(_MARGINS, 0)}
