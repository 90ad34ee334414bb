"""Which of a job's wishes can be met."""

from collections.abc import Collection

from ippfax.common.text import clean
from ippfax.daemon.config import Config
from ippfax.daemon.ipp.body import COMPRESSIONS
from ippfax.daemon.ipp.description import ANY_FORMAT, JOB_CHOICES, document_formats
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import attributes
from ippfax.ipp.constants import IPPFAX_VERSION, Status
from ippfax.ipp.errors import StatusError

_ALLOWED_VALUES: dict[str, list[object]] = {**JOB_CHOICES, "copies": [1]}
_KNOWN_ATTRIBUTES = {*_ALLOWED_VALUES, "media", "media-col", "job-name"}


def check_format(request: IppRequest, config: Config) -> None:
    offered = document_formats(config)
    # A client that does not know what it has may always try, since the content decides.
    accepted = ["application/pdf"] if request.fax_version else [*offered, ANY_FORMAT]
    mime_type, _, _ = request.operation.text("document-format").lower().partition(";")
    if mime_type and mime_type not in accepted:
        request.reject("document-format")
        raise StatusError(f"the format {mime_type} is not accepted: send {offered[0]}", Status.FORMAT_NOT_SUPPORTED)
    if request.compression not in COMPRESSIONS:
        request.reject("compression")
        raise StatusError("the compression is not supported", Status.COMPRESSION_NOT_SUPPORTED)


def check_job(request: IppRequest, config: Config, also_known: Collection[str] = ()) -> None:
    """Note the job attributes that will be ignored; with ipp-attribute-fidelity, refuse them."""
    if request.fax_version and request.fax_version != IPPFAX_VERSION:
        raise StatusError(f"only version {IPPFAX_VERSION} of IPPFAX is supported", Status.VERSION_NOT_SUPPORTED)
    check_format(request, config)
    for name, values in request.job.attributes.items():
        if name not in _KNOWN_ATTRIBUTES and name not in also_known:
            request.unsupported[clean(name) or "unnamed"] = [attributes.UNSUPPORTED]
        elif name in _ALLOWED_VALUES and any(value.data not in _ALLOWED_VALUES[name] for value in values):
            request.unsupported[name] = values
    wants_fidelity = request.operation.one("ipp-attribute-fidelity", bool)
    if wants_fidelity and request.unsupported:
        raise StatusError(f"a fax cannot have this {', '.join(request.unsupported)}", Status.ATTRIBUTES_NOT_SUPPORTED)
