"""Checks the database, and the documents against it."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from ippfax.common.text import count
from ippfax.model import times
from ippfax.model.delivery import OPEN_DELIVERY_STATES
from ippfax.pdfis.errors import Error, Unsupported
from ippfax.services.doctor.findings import Finding, describe, name_faxes, ok, problem
from ippfax.storage import layout
from ippfax.storage.catalog import Catalog, Undelivered
from ippfax.storage.migrations import MIGRATIONS
from ippfax.storage.survey import BadFile, Fault, Survey

_CLOCK_TOLERANCE = datetime.timedelta(minutes=5)  # A clock that is set right may step back a little.
_RESTORE = "Stop the receiver, and put back your newest backup with `ippfax restore --force`."

# The states that only a person can end, with the words for each and what to do.
_STUCK = {
    "failed": ("did not reach", "Remove the cause, and run `ippfax inbox reprint {fax_id} --state failed`."),
    "unknown": (
        "may or may not have reached",
        "Look for it there. If it is not, run `ippfax inbox reprint {fax_id} --state unknown`.",
    ),
    "waiting": ("is standing still at", "Look at the printer. The fax goes on by itself once that is ready."),
}


def is_readable(root: Path) -> bool:
    """Whether the checks that need the database can begin. If not, `database` says why."""
    try:
        Survey(root).catalog.version()
    except (Error, OSError):
        return False
    return True


def last_sinks(root: Path) -> list[str] | None:
    """Those that the daemon had when it last ran, or None if the database cannot say."""
    try:
        return Survey(root).catalog.sinks()
    except (Error, OSError):
        return None


def database(root: Path) -> Iterator[Finding]:
    catalog = Survey(root).catalog
    layout.check_whole(root)
    if not catalog.path.exists():
        advice = "Name the receiver's folder with --data-dir. If this is it, use `ippfax restore`."
        yield problem(f"no receiver has run in {root}, or its database is gone", advice)
        return
    try:
        catalog.check()
    except Unsupported as error:
        yield problem(str(error), "Install the release that wrote it, or restore a backup from before the upgrade.")
        return
    except Error as error:
        yield problem(describe(error), _RESTORE)
        return
    yield from list(_bad_rows(catalog)) or [ok(_describe_version(catalog.version()))]


def _bad_rows(catalog: Catalog) -> Iterator[Finding]:
    for table, parent in catalog.broken_references():
        yield problem(f"the table {table} has rows that belong to no row of {parent}", _RESTORE)
    if fax_ids := catalog.unreadable_faxes():
        yield problem(f"the database has a damaged record for {name_faxes(fax_ids)}", _RESTORE, faxes=fax_ids)


def _describe_version(version: int) -> str:
    if version < len(MIGRATIONS):
        return f"it is sound, and of version {version}, which the receiver will migrate when it next starts"
    return f"it is sound, and of version {version}"


def documents(root: Path) -> Iterator[Finding]:
    survey = Survey(root)
    listed = survey.catalog.files()
    is_sound = True
    for file in listed:
        bad = survey.examine(file)
        if bad and survey.catalog.lists(file.name):  # Otherwise it has been deleted in the meantime.
            is_sound = False
            yield _bad_document(bad)
    if is_sound:
        yield ok(f"{count(len(listed), 'file')} checked, and every digest is right")


def _bad_document(bad: BadFile) -> Finding:
    if bad.fault is Fault.UNREADABLE:
        advice = "Check the file's permissions, and the kernel's log for a failing disk."
    else:
        advice = "Copy that file back from a backup. If there is none, have the fax sent again."
    faxes = filter(None, [bad.listed.fax_id])
    jobs = filter(None, [bad.listed.job_id])
    return problem(str(bad), advice, faxes=faxes, jobs=jobs)


def orphans(root: Path) -> list[Finding]:
    survey = Survey(root)
    advice = "Look at it, since it may be a fax that the database has lost. Then move it out of the data folder."
    found = filter(survey.is_orphan, survey.unlisted(survey.catalog.files()))
    problems = [problem(f"{path} belongs to no fax and no outgoing job", advice) for path in found]
    return problems or [ok("every file belongs to a fax or an outgoing job")]


def deliveries(root: Path, sinks: Collection[str]) -> list[Finding]:
    undelivered = Survey(root).catalog.undelivered()
    problems = [*_stranded(undelivered, sinks), *(_stuck(item) for item in undelivered if item.state in _STUCK)]
    return problems or [ok("none has failed, has an unknown outcome, or waits for a sink that is paused or gone")]


def _stranded(undelivered: list[Undelivered], sinks: Collection[str]) -> Iterator[Finding]:
    waiting = defaultdict(list)
    for delivery in undelivered:
        if delivery.state in OPEN_DELIVERY_STATES and delivery.sink not in sinks:
            waiting[delivery.sink].append(delivery.fax_id)
    for sink, fax_ids in waiting.items():
        yield problem(
            f"the receiver no longer has the sink {sink}, which is awaited by {name_faxes(fax_ids)}",
            "Put that sink back in the configuration, or run `ippfax inbox reprint --state stranded --sink URI`.",
            faxes=fax_ids,
        )


def _stuck(delivery: Undelivered) -> Finding:
    words, advice = _STUCK[delivery.state]
    message = f"fax {delivery.fax_id} {words} {delivery.sink} ({delivery.state})"
    if delivery.error:
        message += f": {delivery.error}"
    return problem(message, advice.format(fax_id=delivery.fax_id), faxes=[delivery.fax_id])


def dates(root: Path) -> list[Finding]:
    limit = times.stamp(datetime.datetime.now(datetime.UTC) + _CLOCK_TOLERANCE)
    advice = "Check this machine's clock. If it is right now, export the fax and delete it, or it will stay too long."
    problems = [
        problem(f"fax {fax_id} is dated in the future, {received}", advice, faxes=[fax_id])
        for fax_id, received in Survey(root).catalog.received_after(limit).items()
    ]
    return problems or [ok("no fax is dated in the future")]
