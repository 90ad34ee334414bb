"""What makes a ticket one that cannot be honoured, whichever way it has come."""

import datetime

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.model.job import JobRequest

# A program that asks for a time just ahead may have a slow clock, or have waited for a password or a retry.
CLOCK_TOLERANCE = 300
_LATEST = datetime.datetime(9000, 1, 1, tzinfo=datetime.UTC).timestamp()  # Every zone can still show it.


class BadTicket(StatusError):
    """For its status CUPS fails the one job. For others it stops its queue, or tries for ever."""

    def __init__(self, message: str) -> None:
        super().__init__(message, Status.ATTRIBUTES_NOT_SUPPORTED)


def check(request: JobRequest) -> None:
    ticket = request.ticket
    if ticket.message.strip() and not ticket.cover:
        raise BadTicket("a message goes on the cover sheet: add the cover sheet, or remove the message")
    if ticket.not_before:
        check_time(ticket.not_before, now=request.asked_at, tolerance=CLOCK_TOLERANCE)


def check_time(when: float, *, now: float, tolerance: float) -> None:
    if when < now - tolerance:
        clock = datetime.datetime.fromtimestamp(now).astimezone()
        raise BadTicket(
            f"the time to send at has passed, since it is now {clock:%Y-%m-%d %H:%M %Z} at the server: "
            "give a later time, or none to send now"
        )
    if not when < _LATEST:
        raise BadTicket("the time to send at is too far ahead")
