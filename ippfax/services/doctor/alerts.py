"""Checks that alerts get through."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from ippfax.common.text import count
from ippfax.services.alerts import wording
from ippfax.services.alerts.recipients import Recipient, send_trial
from ippfax.services.doctor import probes
from ippfax.services.doctor.findings import Finding, describe, ok, problem, warning
from ippfax.storage import layout
from ippfax.storage.alerts import AlertCatalog

_TEST_TIMEOUT = 60
_ADVICE = "Mend the recipient, or its settings. Alerts wait for it until then."


def reachable(recipients: Mapping[str, Recipient], *, sends_test: bool) -> Iterator[Finding]:
    if sends_test:
        seconds = _TEST_TIMEOUT
        running = probes.side_by_side({uri: partial(send_trial, each) for uri, each in recipients.items()}, seconds)
    else:
        seconds = probes.PROBE_TIMEOUT
        running = probes.side_by_side({uri: each.probe for uri, each in recipients.items()}, seconds)
    for uri, step in running.items():
        if not step.done():
            yield problem(f"the server for {uri} did not answer in {seconds} seconds", _ADVICE)
        elif error := step.exception():
            yield problem(f"no alert can be sent to {uri}: {describe(error)}", _ADVICE)
        elif sends_test:
            yield ok(f"the server for {uri} has taken a test alert")
        else:
            yield ok(f"the server for {uri} answers")


def recorded(root: Path) -> Iterator[Finding]:
    """What the receiver has last written down."""
    state = AlertCatalog(root / layout.DATABASE).alert_state()
    stuck = [item for item in state.unsent if item.error]
    for recipient in dict.fromkeys(item.recipient for item in stuck):
        waiting = sum(item.recipient == recipient for item in state.unsent)
        oldest = next(item for item in stuck if item.recipient == recipient)
        yield problem(f"{count(waiting, 'alert')} could not be sent to {recipient}: {oldest.error}", _ADVICE)
    troubles = [trouble for trouble in state.troubles if trouble.is_open]
    for trouble in troubles:
        yield warning(
            f"an alert is open since {wording.stamp(trouble.since)}: {trouble.headline} ({trouble.detail})",
            "It ends once the running receiver has seen that the trouble is over.",
        )
    if not stuck and not troubles:
        yield ok("none is open, and none has failed to be sent")
