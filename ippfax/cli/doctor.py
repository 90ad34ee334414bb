"""`ippfax doctor`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import click

from ippfax.cli.common import json_option, print_json, say
from ippfax.cli.data_folder import data_options, load_config
from ippfax.common.text import count
from ippfax.pdfis.errors import Error
from ippfax.services.doctor.findings import Finding, Verdict

_COLORS = {Verdict.PROBLEM: "red", Verdict.WARNING: "yellow", Verdict.UNCHECKED: "yellow"}
_VERDICT_WIDTH = max(map(len, Verdict)) + 2


@click.command()
@data_options
@click.option("--test-alert", is_flag=True, help="Also send a test alert to each recipient in [alerts].")
@json_option
def doctor(config_file: Path | None, data_dir: Path | None, test_alert: bool, as_json: bool) -> int:
    """Check a receiver's data, deliveries, permissions, disk, certificate, sinks, gateways, sources and alerts.

    It changes nothing, and the receiver may be running. The exit status is 1 if anything is wrong.

    \b
    Example:
      ippfax doctor --config /etc/ippfax/ippfax.toml --data-dir /var/lib/ippfax
    """
    found = []
    for check, finding in _examine(config_file, data_dir, test_alert=test_alert):
        found.append((check, finding))
        if not as_json:
            _show(check, finding)
    verdicts = [finding.verdict for _, finding in found]
    is_healthy = Verdict.PROBLEM not in verdicts
    if as_json:
        findings = [{"check": check, **asdict(finding)} for check, finding in found]
        print_json({"healthy": is_healthy, "findings": findings})
    else:
        say(_summary(verdicts))
    return 0 if is_healthy else Error.exit_status


def _examine(config_file: Path | None, data_dir: Path | None, *, test_alert: bool) -> Iterator[tuple[str, Finding]]:
    # It loads only when the command runs, so that --help and the shell's completion stay quick.
    from ippfax.daemon import examination

    try:
        config = load_config(config_file, data_dir)
    except (Error, OSError) as error:
        yield "configuration", examination.unusable_file(error)
        if data_dir:  # Otherwise only that file could have said where the data is.
            yield from examination.examine(load_config(None, data_dir), has_file=False)
    else:
        yield from examination.examine(config, has_file=config_file is not None, sends_test_alert=test_alert)


def _show(check: str, finding: Finding) -> None:
    say(f"{finding.verdict:{_VERDICT_WIDTH}}{check}: {finding.message}", _COLORS.get(finding.verdict))
    if finding.advice:
        say(" " * _VERDICT_WIDTH + finding.advice)


def _summary(verdicts: list[Verdict]) -> str:
    if Verdict.PROBLEM in verdicts:
        return f"Found {count(verdicts.count(Verdict.PROBLEM), 'problem')}."
    if Verdict.WARNING in verdicts:
        return f"Found no problem, but {count(verdicts.count(Verdict.WARNING), 'warning')}."
    if Verdict.UNCHECKED in verdicts:
        return f"Found nothing wrong, but could not check {count(verdicts.count(Verdict.UNCHECKED), 'thing')}."
    return "Found nothing wrong."
