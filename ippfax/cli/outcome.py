"""Tells the user what became of the fax that `ippfax send` sent."""

from dataclasses import asdict

from ippfax.cli.common import print_json, say
from ippfax.common import text
from ippfax.sender.document import Document
from ippfax.sender.results import result_of
from ippfax.sender.target import Target


def announce(targets: list[Target], document: Document, *, as_json: bool) -> int:
    """Print each target's outcome, and return the exit status of the worst."""
    worst = max(targets, key=lambda target: target.exit_status)
    if as_json:
        results = [asdict(result_of(target, document)) for target in targets]
        print_json({**asdict(result_of(worst, document)), "results": results})
    for target in targets:
        if target.error:
            which = f"{target.name}: " if len(targets) > 1 else ""
            say(f"ippfax: {which}{target.error}", "red", err=True)
        elif not as_json:
            amount = f"{text.count(document.pages, 'page')}, {text.size(document.written)}"
            say(f"{_success(target)}: {amount}, job {target.job_id}.", "green")
    return worst.exit_status


def _success(target: Target) -> str:
    if not target.job:
        return f"Delivered to {target.name}"
    queued = f"Queued for {target.name} at {target.address.authority}"
    if target.job.hold_until:
        return f"{queued}, to go at {text.local_time(target.job.hold_until)}"
    return queued
