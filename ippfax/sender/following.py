"""Brings the history's entries up to date with the server that is sending their faxes on."""

import datetime
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ippfax.ipp.client import Client
from ippfax.pdfis.errors import Error, NotDelivered
from ippfax.sender import history
from ippfax.sender.deadline import run_within
from ippfax.sender.history import Entry, StoredEntry
from ippfax.sender.relayed_receipts import with_receipt
from ippfax.sender.remote_destination import RemoteDestination, overall_state
from ippfax.sender.remote_queue import RemoteJob, RemoteQueue, find_job
from ippfax.sender.states import TargetState
from ippfax.sender.transmission import job_name

_FIRST_POLL_SECONDS = 0.2
_MAX_POLL_SECONDS = 3
_POLL_GROWTH = 1.5
_QUESTION_SECONDS = 20
# An entry without a transmission's id is known by its time. Two clocks seldom differ by more than this.
_CLOCK_TOLERANCE = datetime.timedelta(minutes=15)
_FAILURES = (TargetState.FAILED, TargetState.UNKNOWN, TargetState.CANCELED)


def update(
    queue: RemoteQueue,
    entries: Sequence[StoredEntry],
    *,
    seconds: float,
    on_change: Callable[[StoredEntry], None] = lambda _: None,
    listed: Sequence[RemoteJob] = (),
) -> set[int]:
    """Ask about each entry, and store what is learnt as it comes. `listed` are jobs that we have just been told of.

    Returns the entries' numbers, but for those that are another user's.
    """
    known = {job.id: job for job in listed}
    answered = set()

    async def ask_about_each() -> None:
        async with queue.client() as client:
            # If time runs out, the entries that the user most wants to know about have been done.
            for stored in sorted(entries, key=lambda stored: (not stored.entry.is_open, -stored.number)):
                entry = await _current(queue, client, stored.entry, known)
                if entry is None:
                    continue
                answered.add(stored.number)
                if entry.is_open or replace(entry, checked=stored.entry.checked) != stored.entry:
                    on_change(history.revise(stored, entry, queue.note))

    try:
        run_within(seconds, ask_about_each())
    except TimeoutError:
        raise _silent(queue) from None
    return answered


def wait(queue: RemoteQueue, entry: Entry, *, patience: float, on_change: Callable[[Entry], None]) -> None:
    """Follow a fax to its end. It raises if the server cannot be asked for `patience` seconds together."""
    interval = _FIRST_POLL_SECONDS
    failing_since = None
    while entry.is_open:
        time.sleep(interval)
        interval = min(interval * _POLL_GROWTH, _MAX_POLL_SECONDS)
        asked = time.monotonic()
        try:
            current = _ask_once(queue, entry)
        except NotDelivered as error:
            if not error.retry or time.monotonic() - (failing_since or asked) >= patience:
                raise
            if failing_since is None:
                failing_since = asked
                queue.note(f"{error}; still waiting")
            continue
        failing_since = None
        if replace(current, checked=entry.checked) != entry:
            on_change(current)
        entry = current


def _ask_once(queue: RemoteQueue, entry: Entry) -> Entry:
    async def ask() -> Entry:
        async with queue.client() as client:
            return await _current(queue, client, entry, {}) or entry

    try:
        return run_within(_QUESTION_SECONDS, ask())
    except TimeoutError:
        raise _silent(queue) from None


def _silent(queue: RemoteQueue) -> Error:
    return NotDelivered(f"{queue.server.authority} did not answer in time", retry=True)


async def _current(
    queue: RemoteQueue, client: Client, entry: Entry, known: Mapping[int | None, RemoteJob]
) -> Entry | None:
    """None if the job is another user's, which looks just like a forgotten one."""
    job = known.get(entry.job_id)
    # A list of jobs has no receipts.
    if job is None or any(destination.state == TargetState.DELIVERED for destination in job.destinations):
        job = await find_job(client, entry.job_id, entry.transmission)
    if job and _is_same_fax(job, entry):
        destinations = [with_receipt(item, job, entry, queue.trust.pins) for item in job.destinations]
        return _with_destinations(replace(entry, job_id=job.id), destinations)
    user = queue.login.user if queue.login else None
    if entry.user not in (None, user):
        return None
    if not entry.is_open:
        return entry
    return _forgotten(entry, user)


def _is_same_fax(job: RemoteJob, entry: Entry) -> bool:
    """A server that has lost its data, or gone back to a backup, gives the same ids to other jobs."""
    if entry.transmission:
        return job.transmission == entry.transmission
    if job.pages != entry.pages or job.subject != (job_name(entry.subject) or "Fax").strip() or job.created is None:
        return False
    return abs(job.created - datetime.datetime.fromisoformat(entry.time).astimezone()) <= _CLOCK_TOLERANCE


def _forgotten(entry: Entry, user: str | None) -> Entry:
    """What had ended when the server was last asked stays as it was."""
    reason = f"the server no longer has job {entry.job_id}, so the fax may or may not have arrived"
    if entry.user is None:
        reason += f"; if you did not send it as {user}, give --user"
    if not entry.destinations:
        return replace(entry, state=TargetState.UNKNOWN, error=reason, checked=_now())
    destinations = [
        RemoteDestination(uri=item.uri, state=TargetState.UNKNOWN.value, error=reason) if item.is_open else item
        for item in entry.destinations
    ]
    return _with_destinations(entry, destinations)


def _with_destinations(entry: Entry, destinations: list[RemoteDestination]) -> Entry:
    state = overall_state(destinations)
    error = receipt = None
    if len(destinations) == 1:
        (only,) = destinations
        if state in _FAILURES:
            error = only.error
        # An entry's own receipt has always been the receiver's word on the very file that was sent.
        if not only.receipt_caveat:
            receipt = only.receipt
    elif state in _FAILURES:
        failed = [item for item in destinations if item.target_state in _FAILURES]
        error = "; ".join(f"{item.uri}: {item.error or item.state}" for item in failed) or None
    return replace(entry, state=state, error=error, receipt=receipt, destinations=tuple(destinations), checked=_now())


def _now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
