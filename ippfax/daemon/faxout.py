"""The FaxOut service (PWG 5100.15), through which print dialogs and `send --via` queue faxes."""

import asyncio
import datetime
import logging
import time
import uuid
from pathlib import Path
from typing import Any

from ippfax.common import vcard
from ippfax.common.text import clean
from ippfax.daemon import description
from ippfax.daemon.arrivals import Arrival, Arrivals
from ippfax.daemon.call import Call, check_space
from ippfax.daemon.core import Core
from ippfax.daemon.outbox import OPEN_SECONDS, Outbox
from ippfax.daemon.outgoing import Job, Made, Ticket
from ippfax.daemon.users import User
from ippfax.daemon.workers import Failed
from ippfax.ipp import address, attributes, constants
from ippfax.ipp.codec import Group, Range
from ippfax.ipp.constants import JobState, Operation, Status, Tag

log = logging.getLogger("ippfax")
_RANGES = {"number-of-retries": Range(0, 100), "retry-interval": Range(1, 86_400), "retry-time-out": Range(1, 86_400)}
_COVER = ["from-name", "to-name", "subject", "message", "organization-name"]
_TICKET = [*_RANGES, "destination-uris", "cover-sheet-info", "confirmation-sheet-print", "job-hold-until-time"]
_REASONS = {
    JobState.PENDING: "none",
    JobState.HELD: "job-hold-until-specified",
    JobState.PROCESSING: "job-transferring",
    JobState.CANCELED: "job-canceled-by-user",
    JobState.ABORTED: "destination-uri-failed",
    JobState.COMPLETED: "job-completed-successfully",
}


def _user(call: Call) -> User:
    assert call.user, "the endpoint admits nobody else"
    return call.user


class FaxOut:
    def __init__(self, core: Core, outbox: Outbox) -> None:
        self._core = core
        self._outbox = outbox
        self._arrivals = Arrivals()
        self.operations = {
            Operation.PRINT_JOB: self.print_job,
            Operation.VALIDATE_JOB: self.validate_job,
            Operation.CREATE_JOB: self.create_job,
            Operation.SEND_DOCUMENT: self.send_document,
            Operation.CANCEL_JOB: self.cancel_job,
            Operation.GET_JOB_ATTRIBUTES: self.get_job_attributes,
            Operation.GET_JOBS: self.get_jobs,
            Operation.GET_PRINTER_ATTRIBUTES: self.get_printer_attributes,
            Operation.RESTART_JOB: self.restart_job,
            Operation.CANCEL_MY_JOBS: self.cancel_my_jobs,
            Operation.CLOSE_JOB: self.close_job,
            Operation.IDENTIFY_PRINTER: self.identify_printer,
        }

    def admits(self, call: Call) -> bool:
        return call.user is not None

    def _defaults(self) -> dict[str, int]:
        faxout = self._core.config.faxout
        return dict(zip(_RANGES, (faxout.retries, max(faxout.retry_seconds, 1), Ticket.timeout_seconds), strict=True))

    async def get_printer_attributes(self, call: Call) -> list[Group]:
        core, queued = self._core, len(self._outbox.jobs.of(None, 200, done=False))
        own = description.describe(call, core.config, address.FAXOUT, self.operations, True) | core.state(queued > 0)
        own |= {
            "destination-uri-schemes-supported": ["tel", "ipps", "ippfax"],
            "from-name-supported": 255,
            "identify-actions-default": "display",
            "identify-actions-supported": "display",
            "ipp-features-supported": "faxout",
            "multiple-destination-uris-supported": True,
            "multiple-operation-time-out": OPEN_SECONDS,
            "printer-uuid": uuid.uuid5(core.uuid, "faxout").urn,
            "queued-job-count": queued,
        }
        template = description.template(core.config) | {
            **{f"{name}-default": value for name, value in self._defaults().items()},
            **{f"{name}-supported": span for name, span in _RANGES.items()},
            "confirmation-sheet-print-default": False,
            "cover-sheet-info-default": attributes.NO_VALUE,
            "cover-sheet-info-supported": _COVER,
            "destination-uris-supported": "destination-uri",
            "job-hold-until-time-supported": True,
        }
        return [description.select(call, Tag.PRINTER, {"printer-description": own, "job-template": template})]

    def _ticket(self, call: Call, need_destinations: bool = True) -> tuple[Ticket, list[str]]:
        description.check_job(call, self._core.config, _TICKET)
        check_space(self._core.spool, self._core.config.limits)
        given = call.anywhere
        if given.text("job-hold-until") not in ("", "no-hold"):  # Ignoring it would send the fax early.
            raise Failed("to send later, use job-hold-until-time", Status.ATTRIBUTES_NOT_SUPPORTED)
        uris = [item.text("destination-uri", 1023) for item in given.collections("destination-uris")]
        uris = self._outbox.check(uris) if uris or need_destinations else []
        cover = next(iter(given.collections("cover-sheet-info")), None)
        if cover and "logo" in cover:
            call.unsupported["cover-sheet-info"] = [attributes.UNSUPPORTED]
        named = {key: cover.text(key) if cover else "" for key in _COVER}
        sender, recipient = (vcard.name_from(given.one(f"{side}-user-vcard", str)) for side in ("sending", "receiving"))
        when = given.one("job-hold-until-time", datetime.datetime)
        retries, interval, timeout = (
            default
            if (value := given.one(name, int)) is None
            else min(max(value, _RANGES[name].low), _RANGES[name].high)
            for name, default in self._defaults().items()
        )
        return Ticket(
            subject=named["subject"] or given.text("job-name"),
            sender=", ".join(
                filter(None, (named["from-name"] or clean(sender) or _user(call).name, named["organization-name"]))
            ),
            recipient=named["to-name"] or clean(recipient),
            message="\n".join(clean(line, None) for line in ((cover and cover.one("message", str)) or "").splitlines()),
            cover=cover is not None,
            confirm=bool(given.one("confirmation-sheet-print", bool)),
            not_before=when.timestamp() if when else 0,
            retries=retries,
            retry_seconds=interval,
            timeout_seconds=timeout,
        ), uris

    async def validate_job(self, call: Call) -> list[Group]:
        self._ticket(call, need_destinations=False)
        return []

    async def _document(self, call: Call, upload: Path, ticket: Ticket) -> Made:
        kinds = [] if self._core.config.strict else list(description.ORDINARY.values())
        return (await self._outbox.prepare([(upload, "the document")], upload.with_suffix(".pdf"), ticket, kinds))[0]

    async def print_job(self, call: Call) -> list[Group]:
        ticket, uris = self._ticket(call)
        key = _user(call).name, call.transmission

        async def receive(arrival: Arrival) -> Job:
            with self._core.spool.temporary() as upload:
                await call.upload.save(call.compression, upload, self._core.spool)
                arrival.whole = True
                document = await self._document(call, upload, ticket)
                arrival.committing = True
                return await self._outbox.submit(*key, ticket, uris, document)

        await self._arrivals.settle(key)
        return [self._group(call, await self._arrivals.run(key, receive))]

    async def create_job(self, call: Call) -> list[Group]:
        return [
            self._group(call, await self._outbox.submit(_user(call).name, call.transmission, *self._ticket(call), None))
        ]

    def _find(self, call: Call) -> Job:
        user, jobs = _user(call), self._outbox.jobs
        if call.job_id is None and not call.transmission:
            raise Failed("the request names no job", Status.BAD_REQUEST)
        job = jobs.find(user.name, call.transmission) if call.job_id is None else jobs.get(call.job_id)
        if not job or not (job.user == user.name or user.admin):
            raise Failed("there is no such job", Status.NOT_FOUND)
        return job

    async def send_document(self, call: Call) -> list[Group]:
        job, last = self._find(call), call.operation.one("last-document", bool)
        description.check_format(call, self._core.config)
        if last is None:
            raise Failed("the request has no last-document", Status.BAD_REQUEST)
        if job.stage not in ("empty", "open") or job.state(time.time()) != JobState.HELD:
            raise Failed("the job is closed", Status.NOT_POSSIBLE)
        with self._core.spool.temporary() as upload:
            await call.upload.save(call.compression, upload, self._core.spool)
            if call.upload.size:
                document = await self._document(call, upload, job.ticket)
                if not await asyncio.to_thread(self._outbox.jobs.attach, job, *document):
                    raise Failed("a job has only one document", Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED)
        return await self.close_job(call) if last else [self._group(call, self._find(call))]

    async def close_job(self, call: Call) -> list[Group]:
        await asyncio.to_thread(self._outbox.jobs.close, self._find(call).id)
        self._outbox.wake.set()
        return [self._group(call, self._find(call))]

    async def cancel_job(self, call: Call) -> list[Group]:
        dropped = await self._arrivals.settle((_user(call).name, call.transmission), cancel=True)
        if not dropped and not await self._outbox.cancel(self._find(call)):
            raise Failed("the job has ended already", Status.NOT_POSSIBLE)
        return []

    async def cancel_my_jobs(self, call: Call) -> list[Group]:
        chosen = call.operation.all("job-ids", int)
        for job in self._outbox.jobs.of(_user(call).name, -1, done=False):
            if not chosen or job.id in chosen:
                await self._outbox.cancel(job)
        return []

    async def restart_job(self, call: Call) -> list[Group]:
        if not await self._outbox.retry(self._find(call)):
            raise Failed("the job has no destination to try again", Status.NOT_POSSIBLE)
        return []

    async def identify_printer(self, call: Call) -> list[Group]:
        log.warning("%s asks this server to identify itself: %s", _user(call).name, call.operation.text("message"))
        return []

    async def get_job_attributes(self, call: Call) -> list[Group]:
        return [self._group(call, self._find(call))]

    async def get_jobs(self, call: Call) -> list[Group]:
        (done, most), user = description.which_jobs(call), _user(call)
        if call.transmission:
            await self._arrivals.settle((user.name, call.transmission))
            jobs = list(filter(None, [self._outbox.jobs.find(user.name, call.transmission)]))
        else:
            everybody = user.admin and not call.operation.one("my-jobs", bool)
            jobs = self._outbox.jobs.of(None if everybody else user.name, most, done=done)
        return [self._group(call, job, ("job-id", "job-uri")) for job in jobs]

    def _group(self, call: Call, job: Job, default: tuple[str, ...] = ("all",)) -> Group:
        state = job.state(time.time())
        own: dict[str, Any] = {
            "job-id": job.id,
            "job-uri": call.uri(f"{address.FAXOUT}/jobs/{job.id}"),
            "job-printer-uri": call.uri(address.FAXOUT),
            "job-state": int(state),
            "job-state-reasons": "job-incoming" if state == JobState.HELD and job.stage != "ready" else _REASONS[state],
            "job-state-message": next((clean(item.error) for item in job.destinations if item.error), ""),
            "job-name": job.ticket.subject or "Fax",
            "job-originating-user-name": job.user,
            "job-impressions": job.pages,
            "job-impressions-completed": job.pages if state == JobState.COMPLETED else 0,
            constants.TRANSMISSION_ID: job.transmission,
            **description.job_times(job.created, job.finished),
            "destination-statuses": [
                {
                    "destination-uri": item.uri,
                    "images-completed": job.pages if item.status == JobState.COMPLETED else 0,
                    "transmission-status": int(item.status),
                    "ippfax-outcome": item.word,
                    "ippfax-status-message": item.error,
                }
                for item in job.destinations
            ],
        }
        held = (
            datetime.datetime.fromtimestamp(job.ticket.not_before, datetime.UTC) if job.ticket.not_before > 0 else None
        )
        template = {
            "destination-uris": [{"destination-uri": item.uri} for item in job.destinations],
            "job-hold-until-time": held,
        }
        return description.select(call, Tag.JOB, {"job-description": own, "job-template": template}, default)
