"""The one family of errors. Each kind knows its exit status and its IPP status."""


class Error(Exception):
    """Something that the user can act on.

    For a fault in a document, `object` and `offset` locate it and `rule` is the clause that it breaks.
    """

    exit_status = 1
    ipp_status = 0x0500  # server-error-internal-error

    def __init__(
        self, message: str, *, rule: str | None = None, object: int | None = None, offset: int | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.rule = rule
        self.object = object
        self.offset = offset

    def at(self, object: int | None, offset: int | None) -> "Error":
        """Say where the fault is, unless that is known already."""
        if self.offset is None:
            self.object, self.offset = self.object or object, offset
        return self

    def __str__(self) -> str:
        places = (("object", self.object), ("byte", self.offset))
        where = ", ".join(f"{label} {value}" for label, value in places if value is not None)
        return f"{self.message} ({where})" if where else self.message


class Invalid(Error):
    """The input breaks the rules of its format."""

    ipp_status = 0x0411  # client-error-document-format-error


class Truncated(Invalid):
    """The input ends before it is complete."""


class Unsupported(Error):
    """The input may be sound, but it is of a kind that ippfax does not handle."""

    ipp_status = 0x040A  # client-error-document-format-not-supported


class OverLimit(Error):
    """The input needs more than a stated limit allows."""

    ipp_status = 0x0408  # client-error-request-entity-too-large


class Usage(Error):
    """The options or the configuration make no sense."""

    exit_status = 2
    ipp_status = 0x0400  # client-error-bad-request


class NotDelivered(Error):
    """The other end certainly does not have the document. `retry` says whether time may cure that."""

    exit_status = 3

    def __init__(self, message: str, *, retry: bool = False) -> None:
        super().__init__(message)
        self.retry = retry


class OutcomeUnknown(Error):
    """The document went out, and the other end has not said whether it arrived."""

    exit_status = 4
