"""Which of a job's wishes can be met."""

from collections.abc import Collection

from ippfax.common.text import clean
from ippfax.daemon.config import Config
from ippfax.daemon.ipp import job_template
from ippfax.daemon.ipp.body import COMPRESSIONS
from ippfax.daemon.ipp.description import ANY_FORMAT, document_formats
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import attributes
from ippfax.ipp.constants import IPPFAX_VERSION, Status
from ippfax.ipp.errors import StatusError
from ippfax.model.print_options import PrintOptions

_OPERATION_ATTRIBUTES = ("job-name", "ipp-attribute-fidelity")  # Some clients put them among the job's.
# CUPS has made such a queue from what release 0.1.0 said of itself.
_MAY_BE_REVERSED = "the pages may be in reverse order: the sender's print queue is out of date, and must be added again"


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


def check_job(request: IppRequest, config: Config, also_known: Collection[str] = ()) -> PrintOptions:
    """Note the job attributes that will be ignored; with ipp-attribute-fidelity, refuse them."""
    if request.fax_version and request.fax_version != IPPFAX_VERSION:
        raise StatusError(f"only version {IPPFAX_VERSION} of IPPFAX is supported", Status.VERSION_NOT_SUPPORTED)
    check_format(request, config)
    known = {*job_template.names(config), *_OPERATION_ATTRIBUTES, *also_known}
    for name in request.job.attributes:
        if name not in known:
            request.unsupported[clean(name) or "unnamed"] = [attributes.UNSUPPORTED]
    print_options = job_template.read(request, config)
    check_fidelity(request)
    return print_options


def check_fidelity(request: IppRequest) -> None:
    if request.either_group.one("ipp-attribute-fidelity", bool) and request.unsupported:
        raise StatusError(f"a fax cannot have this {', '.join(request.unsupported)}", Status.ATTRIBUTES_NOT_SUPPORTED)


def last_document(request: IppRequest) -> bool:
    """For a Send-Document. Options belong to the job, so any that come with a document are listed as ignored."""
    for name in (*request.job.attributes, *request.document_options.attributes):
        request.unsupported[clean(name) or "unnamed"] = [attributes.UNSUPPORTED]
    is_last = request.operation.one("last-document", bool)
    if is_last is None:
        raise StatusError("the request has no last-document", Status.BAD_REQUEST)
    return is_last


def warnings(request: IppRequest) -> tuple[str, ...]:
    """What is to be kept with the job's fax."""
    if request.is_from_cups and request.either_group.text("output-bin") == "face-up":
        return (_MAY_BE_REVERSED,)
    return ()
