"""What both endpoints need to answer questions about printers and jobs."""

import datetime
import time
from collections.abc import Iterable

from ippfax.daemon.ipp import cups
from ippfax.daemon.ipp.description import WHICH_JOBS
from ippfax.daemon.ipp.request import IppRequest
from ippfax.ipp import attributes, codec
from ippfax.ipp.attributes import Plain
from ippfax.ipp.constants import Status, Tag
from ippfax.ipp.errors import StatusError

MAX_JOBS_LISTED = 200
# What is given when a request does not say what it wants (RFC 8011 sections 4.2.5.1 and 4.2.6.1).
EVERYTHING = ("all",)
ID_AND_URI = ("job-id", "job-uri")


def select(request: IppRequest, tag: Tag, groups: dict[str, Plain], default: Iterable[str] = EVERYTHING) -> codec.Group:
    """The attributes that were asked for, by their own names or by those of their groups."""
    wanted = set(request.operation.all("requested-attributes", str) or default)
    chosen: Plain = {}
    for group_name, group in groups.items():
        wants_group = "all" in wanted or group_name in wanted
        for name, value in group.items():
            # The media database can be large, so by PWG 5100.7 it comes only to those who name it.
            if name in wanted or (wants_group and name != "media-col-database"):
                chosen[name] = value
    if tag is Tag.PRINTER:
        chosen |= cups.own_answers(request, wanted, chosen)
    return whole(tag, chosen)


def whole(tag: Tag, plain: Plain) -> codec.Group:
    return codec.Group(tag, attributes.build(plain))


def job_ids(request: IppRequest) -> list[int]:
    """The jobs that the request is about, if it names any (PWG 5100.11)."""
    return request.operation.all("job-ids", int)[:MAX_JOBS_LISTED]


def wants_open_jobs(request: IppRequest) -> bool | None:
    """Whether Get-Jobs wants the jobs that are still open, or those that have ended. None is both."""
    which = request.operation.text("which-jobs") or ("all" if job_ids(request) else "not-completed")
    if which not in WHICH_JOBS:
        request.reject("which-jobs")
        raise StatusError("which-jobs must be completed, not-completed or all", Status.ATTRIBUTES_NOT_SUPPORTED)
    if which == "all":
        return None
    return which == "not-completed"


def job_limit(request: IppRequest) -> int:
    limit = request.operation.one("limit", int) or MAX_JOBS_LISTED
    return min(max(limit, 1), MAX_JOBS_LISTED)


def job_times(created: str, finished: str | None) -> Plain:
    """IPP wants each time twice: as a count of seconds, and as a date."""
    seconds: Plain = {}
    dates: Plain = {}
    for event, stamp in (("creation", created), ("processing", created), ("completed", finished)):
        seconds[f"time-at-{event}"] = dates[f"date-time-at-{event}"] = attributes.NO_VALUE
        if stamp:
            when = datetime.datetime.fromisoformat(stamp)
            seconds[f"time-at-{event}"] = int(when.timestamp())
            dates[f"date-time-at-{event}"] = when
    return {"job-printer-up-time": int(time.time()), **seconds, **dates}
