"""The numbers of IPP, from the IANA registry."""

from enum import IntEnum


class Tag(IntEnum):
    """The byte that begins a group, or that gives the type of a value."""

    OPERATION = 0x01
    JOB = 0x02
    END = 0x03
    PRINTER = 0x04
    UNSUPPORTED_GROUP = 0x05
    DOCUMENT = 0x09
    UNSUPPORTED = 0x10
    UNKNOWN = 0x12
    NO_VALUE = 0x13
    INTEGER = 0x21
    BOOLEAN = 0x22
    ENUM = 0x23
    OCTETS = 0x30
    DATE_TIME = 0x31
    RESOLUTION = 0x32
    RANGE = 0x33
    COLLECTION = 0x34
    TEXT_WITH_LANGUAGE = 0x35
    NAME_WITH_LANGUAGE = 0x36
    END_COLLECTION = 0x37
    TEXT = 0x41
    NAME = 0x42
    KEYWORD = 0x44
    URI = 0x45
    URI_SCHEME = 0x46
    CHARSET = 0x47
    LANGUAGE = 0x48
    MIME_TYPE = 0x49
    MEMBER = 0x4A


class Operation(IntEnum):
    PRINT_JOB = 0x02
    VALIDATE_JOB = 0x04
    CREATE_JOB = 0x05
    SEND_DOCUMENT = 0x06
    CANCEL_JOB = 0x08
    GET_JOB_ATTRIBUTES = 0x09
    GET_JOBS = 0x0A
    GET_PRINTER_ATTRIBUTES = 0x0B
    RESTART_JOB = 0x0E
    CANCEL_MY_JOBS = 0x39
    CLOSE_JOB = 0x3B
    IDENTIFY_PRINTER = 0x3C


class Status(IntEnum):
    """A reply's status. Those below BAD_REQUEST are successes."""

    OK = 0x0000
    OK_IGNORED = 0x0001
    BAD_REQUEST = 0x0400
    FORBIDDEN = 0x0401
    NOT_AUTHENTICATED = 0x0402
    NOT_AUTHORIZED = 0x0403
    NOT_POSSIBLE = 0x0404
    TIMEOUT = 0x0405
    NOT_FOUND = 0x0406
    GONE = 0x0407
    TOO_LARGE = 0x0408
    VALUE_TOO_LONG = 0x0409
    FORMAT_NOT_SUPPORTED = 0x040A
    ATTRIBUTES_NOT_SUPPORTED = 0x040B
    CHARSET_NOT_SUPPORTED = 0x040D
    CONFLICTING_ATTRIBUTES = 0x040E
    COMPRESSION_NOT_SUPPORTED = 0x040F
    COMPRESSION_ERROR = 0x0410
    FORMAT_ERROR = 0x0411
    DOCUMENT_UNPRINTABLE = 0x041B
    INTERNAL_ERROR = 0x0500
    OPERATION_NOT_SUPPORTED = 0x0501
    UNAVAILABLE = 0x0502
    VERSION_NOT_SUPPORTED = 0x0503
    DEVICE_ERROR = 0x0504
    TEMPORARY_ERROR = 0x0505
    NOT_ACCEPTING = 0x0506
    BUSY = 0x0507
    JOB_CANCELED = 0x0508
    MULTIPLE_DOCUMENTS_NOT_SUPPORTED = 0x0509
    DEACTIVATED = 0x050A
    TOO_MANY_JOBS = 0x050B


class JobState(IntEnum):
    """The values of `job-state`. `transmission-status` uses the same, with HELD for a retry that is pending."""

    PENDING = 3
    HELD = 4
    PROCESSING = 5
    STOPPED = 6
    CANCELED = 7
    ABORTED = 8
    COMPLETED = 9


class PrinterState(IntEnum):
    """The values of `printer-state`."""

    IDLE = 3
    PROCESSING = 4
    STOPPED = 5


# Refusals that are about one job's document or attributes. A printer would give them again.
JOB_REFUSED = {
    Status.BAD_REQUEST,
    Status.TOO_LARGE,
    Status.VALUE_TOO_LONG,
    Status.FORMAT_NOT_SUPPORTED,
    Status.ATTRIBUTES_NOT_SUPPORTED,
    Status.CONFLICTING_ATTRIBUTES,
    Status.COMPRESSION_ERROR,
    Status.FORMAT_ERROR,
    Status.DOCUMENT_UNPRINTABLE,
}

# What time may cure.
RETRYABLE = {
    Status.TIMEOUT,
    Status.INTERNAL_ERROR,
    Status.UNAVAILABLE,
    Status.DEVICE_ERROR,
    Status.TEMPORARY_ERROR,
    Status.NOT_ACCEPTING,
    Status.BUSY,
}

IPPFAX_VERSION = "1.0"
PDFIS_VERSION = "PDF/is-1.0"
# Our own attributes; docs/protocol.md describes them.
TRANSMISSION_ID = "ippfax-transmission-id"
DIGEST = "ippfax-document-sha256"
RECEIPT = "ippfax-receipt"
# RFC 8011's attribute, which carries what the conversion of a job's document had to say.
NOTES = "job-detailed-status-messages"
