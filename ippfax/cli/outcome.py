"""Tells the user what became of the fax that `ippfax send` sent."""

import os
import sys
from contextlib import suppress
from dataclasses import asdict

from ippfax.cli.common import note, print_json, say
from ippfax.common import text
from ippfax.sender.document import Document
from ippfax.sender.results import result_of
from ippfax.sender.target import Target


def announce(targets: list[Target], document: Document, *, as_json: bool) -> None:
    """Print each target's outcome. The JSON leads with the worst."""
    if as_json:
        worst = max(targets, key=lambda target: target.exit_status)
        results = [asdict(result_of(target, document)) for target in targets]
        print_json({**asdict(result_of(worst, document)), "results": results})
    for target in targets:
        if target.error:
            which = f"{target.name}: " if len(targets) > 1 else ""
            say(f"ippfax: {which}{target.error}", "red", err=True)
        elif not as_json:
            amount = f"{text.count(document.pages, 'page')}, {text.size(document.written)}"
            say(f"{success(target)}: {amount}, job {target.job_id}.", "green")


def note_if_possible(message: str) -> None:
    with suppress(OSError):
        note(message)


def drop_unwritable_output() -> None:
    """What a full disk or a closed pipe has left in a buffer would fail again on the way out, and set the status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


def success(target: Target) -> str:
    if not target.job:
        return f"Delivered to {target.name}"
    queued = f"Queued for {target.name}{_numbers_as_read(target)} at {target.address.authority}"
    if target.job.hold_until:
        return f"{queued}, to go at {text.local_time(target.job.hold_until)}"
    return queued


def _numbers_as_read(target: Target) -> str:
    """Where the server has supplied a country, the user should see which."""
    sent = target.job.destinations if target.job else ()
    read = [item.uri for item in target.destinations]
    is_completed = any(uri.startswith("tel:") and uri not in sent for uri in read)
    return f" ({', '.join(read)})" if is_completed else ""
