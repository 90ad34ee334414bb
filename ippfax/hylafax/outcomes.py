"""What a finished job means, in plain words.

With one dial allowed, nearly every failure has the code 333. So it is HylaFAX's text that tells them apart.
"""

import re
from dataclasses import replace
from typing import NamedTuple

from ippfax.hylafax.jobs import QUEUE_HOURS, JobFile, State
from ippfax.model.call import Outcome, Result


class _Failure(NamedTuple):
    pattern: str  # In HylaFAX's text.
    words: str
    redial: bool = True


_NOT_A_FAX = "answered, but not by a fax machine"
_UNSUITABLE = "the far machine cannot take pages of this size or resolution"
# After each of these, no page was on its way. The first that matches counts.
_FAILURES = (
    _Failure("busy signal", "busy"),
    _Failure("no answer from remote", "no answer"),
    _Failure("no carrier detected", "no answer from a fax machine"),
    _Failure("no local dialtone", "no dial tone on the gateway's line"),
    _Failure("glare", "the gateway's line was taken by an incoming call"),
    _Failure("phase a failure|data connection established|no receiver protocol|no dis or dtc", _NOT_A_FAX),
    _Failure("no t.4 receiver", "the far machine does not receive faxes", redial=False),
    _Failure("failure to train|unable to transmit page|transmit clean ecm", "the line was too poor"),
    _Failure("error in transmit phase b|dcs not recognized", "the far machine refused the call"),
    # HylaFAX has now learnt what that machine takes, and prepares the next job for it.
    _Failure("does not support|is not supported|reject: too many attempts", _UNSUITABLE),
)
_REJECTED = re.compile(r"reject|too many pages", re.IGNORECASE)
_ONE_DIAL = re.compile(r"\s*[;:,]?\s*too many attempts to (dial|send)\.?", re.IGNORECASE)
_KILLED = re.compile(r"aborted by (request|user)|interrupted by user", re.IGNORECASE)
_NO_ID = "<UNSPECIFIED>"


def outcome_of(job: JobFile, *, canceled: bool) -> Outcome:
    """`canceled` says that our user has asked for the job to be stopped."""
    facts = Outcome(result=Result.UNKNOWN, pages=job.pages, remote_id=job.remote_id.replace(_NO_ID, "") or None)
    if job.pages >= job.total_pages > 0:  # Even if the job was killed as it was saying goodbye.
        return replace(facts, result=Result.DELIVERED)
    if job.state is State.DONE:
        return replace(facts, reason=f"HylaFAX ended the job with {job.pages} of {job.total_pages} pages confirmed")

    if _KILLED.search(job.status):
        reason = "canceled" if canceled else "canceled at the HylaFAX server"
        return _unless_whole(job, replace(facts, result=Result.CANCELED, reason=reason + _after(job)))
    failed = replace(facts, result=Result.FAILED, redial=True)
    for failure in _FAILURES:
        if re.search(failure.pattern, job.status, re.IGNORECASE):
            reason = f"cut off{_after(job)}: {failure.words}" if job.pages else failure.words
            return replace(failed, reason=reason, redial=failure.redial)
    if job.remote_id:
        return _unless_whole(job, replace(failed, reason="cut off" + (_after(job) or " before a page was confirmed")))
    if "kill time expired" in job.status.lower():
        return replace(failed, reason=f"no modem was free for {QUEUE_HOURS} hours")
    status = _ONE_DIAL.sub("", job.status) or f"error {job.code}"
    if _REJECTED.search(status):
        return replace(failed, reason=f"HylaFAX refused the job: {status.removeprefix('REJECT: ')}", redial=False)
    return replace(failed, reason=f"HylaFAX could not make the call: {status}")


def _after(job: JobFile) -> str:
    return f" after page {job.pages}" if job.pages else ""


def _unless_whole(job: JobFile, outcome: Outcome) -> Outcome:
    """The far machine can have one page more than it has confirmed, and that may be the last."""
    if not job.remote_id or job.pages + 1 < job.total_pages:
        return outcome
    reason = f"{outcome.reason}; the last page may have arrived too"
    return replace(outcome, result=Result.UNKNOWN, reason=reason, redial=False)
