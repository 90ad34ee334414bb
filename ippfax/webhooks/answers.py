"""What a webhook's HTTP status means for a notice."""

import datetime
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from enum import Enum, auto
from http import HTTPStatus

# A wrong clock or a slip of the pen at the far end must not stop the notices for a year.
MAX_RETRY_AFTER = 6 * 3600

# These are about the address, the secret or the server's load, and any other notice would get them too.
_TROUBLE = {
    HTTPStatus.UNAUTHORIZED,
    HTTPStatus.FORBIDDEN,
    HTTPStatus.NOT_FOUND,
    HTTPStatus.METHOD_NOT_ALLOWED,
    HTTPStatus.PROXY_AUTHENTICATION_REQUIRED,
    HTTPStatus.REQUEST_TIMEOUT,
    HTTPStatus.TOO_EARLY,
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.BAD_GATEWAY,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
}
_ADVICE: dict[int, str] = {
    HTTPStatus.UNAUTHORIZED: "check that both ends have the same secret",
    HTTPStatus.FORBIDDEN: "check that both ends have the same secret",
    HTTPStatus.NOT_FOUND: "check its url",
    HTTPStatus.METHOD_NOT_ALLOWED: "check its url",
    HTTPStatus.GONE: "it wants no more notices",
}


class Verdict(Enum):
    TAKEN = auto()
    TROUBLE = auto()  # It can take no notice now.
    DEFERRED = auto()  # This notice has not got through, which may be its own fault.
    REFUSED = auto()


@dataclass(frozen=True, kw_only=True)
class Answer:
    """`reason` has nothing that the server wrote, since an error page often repeats the URL."""

    verdict: Verdict
    reason: str = ""
    retry_after: float = 0  # The seconds for which it has asked to be left alone.


def of_status(name: str, status: int, retry_after: str, now: float) -> Answer:
    """`name` is the webhook's, and `retry_after` is that header, if there was one."""
    if HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
        return Answer(verdict=Verdict.TAKEN)
    words = _status_in_words(status)
    reason = f"the webhook {name} answers {words}"
    if status < HTTPStatus.OK or status in _TROUBLE:
        verdict = Verdict.TROUBLE
    elif status < HTTPStatus.BAD_REQUEST:
        verdict = Verdict.TROUBLE
        reason += ": a redirect is never followed, so put the new url in the configuration"
    elif status < HTTPStatus.INTERNAL_SERVER_ERROR:
        verdict = Verdict.REFUSED
        reason = f"the webhook {name} refused the notice with {words}"
    else:
        verdict = Verdict.DEFERRED
    if status in _ADVICE:
        reason += f": {_ADVICE[status]}"
    seconds = min(max(_seconds_to_wait(retry_after, now), 0), MAX_RETRY_AFTER)
    return Answer(verdict=verdict, reason=reason, retry_after=seconds)


def _status_in_words(status: int) -> str:
    try:
        return f"HTTP {status} ({HTTPStatus(status).phrase})"
    except ValueError:
        return f"HTTP {status}"


def _seconds_to_wait(header: str, now: float) -> float:
    """RFC 9110 section 10.2.3 allows a number of seconds or a date."""
    header = header.strip()
    if header.isascii() and header.isdecimal():
        return float(header)
    try:
        when = parsedate_to_datetime(header)
        return when.replace(tzinfo=when.tzinfo or datetime.UTC).timestamp() - now
    except (ValueError, OverflowError):
        return 0
