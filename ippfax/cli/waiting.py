"""`ippfax send --wait`: follows a fax that a server has queued, and says what became of it."""

from dataclasses import asdict, replace

from ippfax.cli.common import print_json, say
from ippfax.cli.outcome import note_if_possible
from ippfax.common import text
from ippfax.pdfis.errors import Error, OutcomeUnknown
from ippfax.sender import following, history
from ippfax.sender.history import Entry
from ippfax.sender.remote_destination import RemoteDestination
from ippfax.sender.remote_queue import RemoteQueue
from ippfax.sender.results import Records, Result
from ippfax.sender.states import TargetState
from ippfax.sender.target import Target


def wait(target: Target, records: Records, *, patience: float) -> Records:
    """The records as they are when the job has ended, or when it can no longer be followed."""
    (entry,) = records.entries

    def take(current: Entry) -> None:
        nonlocal entry
        before = {item.uri: item for item in entry.destinations}
        entry = current
        for stored in records.stored:
            history.revise(stored, current, note_if_possible)
        for item in current.destinations:
            # An end is announced last. Until then, only a setback or a call's progress is worth a line.
            if item.is_open and item.details(current.pages) and item != before.get(item.uri):
                note_if_possible(f"{_name(current, item)}: {item.summary(current.pages)}")

    queue = RemoteQueue(server=target.address, trust=target.trust, login=target.login, note=note_if_possible)
    goes_on = f"the server still has job {entry.job_id}: `ippfax history` shows what becomes of it"
    try:
        following.wait(queue, entry, patience=patience, on_change=take)
    except KeyboardInterrupt:
        cancel = f"ippfax queue cancel {entry.job_id} --via {target.address}"
        note_if_possible(f"no longer waiting, but {goes_on}, and `{cancel}` stops it")
    except (Error, OSError) as error:
        note_if_possible(f"no longer waiting ({error}), but as far as we know {goes_on}")
    return replace(records, entries=[entry])


def exit_status(entry: Entry) -> int:
    return max((item.exit_status for item in entry.destinations), default=OutcomeUnknown.exit_status)


def announce(entry: Entry, *, as_json: bool) -> None:
    """Print each destination's outcome. The JSON leads with the worst."""
    destinations = entry.destinations or (RemoteDestination(uri=entry.destination, state="pending"),)
    if as_json:
        worst = max(destinations, key=lambda item: item.exit_status)
        print_json({**_as_json(entry, worst), "results": [_as_json(entry, item) for item in destinations]})
    for item in destinations:
        name = _name(entry, item)
        if item.target_state is TargetState.DELIVERED:
            if not as_json:
                amount = item.details(entry.pages) or text.count(entry.pages or 0, "page")
                say(f"Delivered to {name}: {amount}, job {entry.job_id}.", "green")
        else:
            is_bad_news = not item.is_open and item.target_state is not TargetState.HANDED_OVER
            say(f"ippfax: {name}: {item.summary(entry.pages)}", "red" if is_bad_news else "yellow", err=True)


def _name(entry: Entry, item: RemoteDestination) -> str:
    return item.uri if len(entry.destinations) > 1 else entry.destination


def _as_json(entry: Entry, item: RemoteDestination) -> dict[str, object]:
    result = Result(
        state=item.target_state,
        job_id=entry.job_id,
        pages=entry.pages,
        sha256=entry.sha256,
        destination=_name(entry, item),
        address=entry.address,
        error=item.error,
    )
    return {**item.facts(), **asdict(result)}
