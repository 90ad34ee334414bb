"""What the daemon says about itself as an IPP printer."""

import datetime
import time
from collections.abc import Iterable

from ippfax import __version__
from ippfax.common.text import clean, count
from ippfax.daemon import icons
from ippfax.daemon.config import Config
from ippfax.daemon.ipp import job_template
from ippfax.daemon.ipp.body import COMPRESSIONS
from ippfax.daemon.ipp.request import MAX_VALUE_BYTES, IppRequest
from ippfax.ipp import attributes, constants
from ippfax.ipp.attributes import Plain
from ippfax.ipp.codec import Range
from ippfax.ipp.constants import Operation, PrinterState
from ippfax.services.formats import CONVERTED_FORMATS
from ippfax.services.running import Services

ANY_FORMAT = "application/octet-stream"
WHICH_JOBS = ["completed", "not-completed", "all"]
# Apple raster's version, one copy, 8-bit grey and sRGB, the qualities, and the resolutions.
URF = ["V1.4", "CP1", "W8", "SRGB24", "PQ3-4-5", "RS300-600"]
_MAX_INTEGER = 2**31 - 1
_MAX_NAME_BYTES = 127


def document_formats(config: Config) -> list[str]:
    if config.strict or config.stream:
        return ["application/pdf"]
    return [*CONVERTED_FORMATS, ANY_FORMAT]


class Description:
    """One endpoint's. A new configuration makes a new one."""

    def __init__(
        self, config: Config, services: Services, operations: Iterable[Operation], *, needs_login: bool
    ) -> None:
        self._config = config
        self._health = services.health
        self._disk = services.disk
        self._operations = [int(operation) for operation in operations]
        self._needs_login = needs_login
        self._configured = self._state_changed = _now()
        self._state: Plain = {}

    def of_printer(self, request: IppRequest, path: str, *, is_busy: bool) -> Plain:
        """What every endpoint says."""
        config = self._config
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
            "operations-supported": self._operations,
            "pages-per-minute": 60,
            "pages-per-minute-color": 60,
            "pdl-override-supported": "not-attempted",
            "printer-current-time": _now(),
            "printer-device-id": "MFG:ippfax;MDL:Receiver;CMD:PDF,JPEG,PWGRaster,TIFF;",
            "printer-info": clean(config.name, _MAX_NAME_BYTES),
            "printer-location": clean(config.location, _MAX_NAME_BYTES),
            "printer-make-and-model": f"ippfax {__version__}",
            "printer-more-info": request.web_uri("/inbox"),
            "printer-name": clean(config.name, _MAX_NAME_BYTES),
            "printer-up-time": int(time.time()),  # As in CUPS, so that times stay in order across a restart.
            "printer-uri-supported": request.ipp_uri(path),
            "pwg-raster-document-resolution-supported": job_template.RESOLUTIONS,
            "pwg-raster-document-type-supported": ["black_1", "sgray_8", "srgb_8"],
            "uri-authentication-supported": "basic" if self._needs_login else "none",
            "uri-security-supported": "tls" if request.connection.secure else "none",
            "which-jobs-supported": WHICH_JOBS,
            **self._status(is_busy=is_busy),
        }

    def for_print_dialogs(self, request: IppRequest) -> Plain:
        """What PWG 5100.14 and 5100.15 both add, and what Apple's clients look for."""
        converts = job_template.converts(self._config)
        return {
            "document-password-supported": MAX_VALUE_BYTES if converts else None,
            "identify-actions-default": "display",
            "identify-actions-supported": "display",
            "job-creation-attributes-supported": job_template.names(self._config),
            "job-ids-supported": True,
            "multiple-operation-time-out-action": "process-job",
            "preferred-attributes-supported": False,
            "printer-config-change-date-time": self._configured,
            "printer-config-change-time": int(self._configured.timestamp()),
            "printer-geo-location": attributes.UNKNOWN,
            "printer-get-attributes-supported": "document-format",
            "printer-icons": [request.web_uri(path) for path in icons.PATHS],
            "printer-kind": ["document", "photo"],
            "printer-organization": "",
            "printer-organizational-unit": "",
            "printer-state-change-date-time": self._state_changed,
            "printer-state-change-time": int(self._state_changed.timestamp()),
            "printer-supply": self._supply(),
            "printer-supply-description": "Room for faxes",
            "printer-supply-info-uri": request.web_uri("/inbox/status"),
            "pwg-raster-document-sheet-back": "normal",
            "urf-supported": URF if converts else None,
        }

    def _status(self, *, is_busy: bool) -> Plain:
        """The attributes that change. Anyone may read them, so they say nothing of where sinks are."""
        health = self._health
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
        status: Plain = {
            "printer-is-accepting-jobs": state is not PrinterState.STOPPED,
            "printer-state": int(state),
            "printer-state-reasons": reasons or "none",
            "printer-state-message": message,
        }
        if status != self._state:  # A change that no client has seen does not count.
            self._state, self._state_changed = status, _now()
        return status

    def _supply(self) -> bytes:
        """The only thing that a receiver can run out of is its disk. PWG 5100.13 has the form."""
        percent = 100 * self._disk.free_bytes // max(self._disk.total_bytes, 1)
        return b"index=1;class=supplyThatIsConsumed;type=other;unit=percent;maxcapacity=100;level=%d;" % percent


def _now() -> datetime.datetime:
    return datetime.datetime.now(datetime.UTC)
