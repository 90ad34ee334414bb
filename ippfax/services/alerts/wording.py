"""What each alert says."""

import datetime
import uuid
from collections import Counter
from collections.abc import Mapping, Sequence

from ippfax.common.text import clean, count, local_time
from ippfax.model import times
from ippfax.model.alert import Alert
from ippfax.model.burst import Failure
from ippfax.model.trouble import Kind, Sight, Trouble

_MAX_LISTED = 50
_MAX_ERROR_BYTES = 300
_FACTS_OF_FAILURE = ("outcome", "fax", "job", "to", "error")
_CONSEQUENCES = {
    Kind.SINK: "Its faxes wait, and go on by themselves once it works.",
    Kind.GATEWAY: "Its faxes wait, and lose none of their tries.",
    Kind.SOURCE: "No fax comes in from it until it works.",
    Kind.DISK: "A full disk makes the receiver refuse faxes. Make room on it, purge faxes, or set [retention].",
    Kind.CERTIFICATE: "Put a new one where [tls] says, and reload the receiver. Without [tls], see the receiver's log.",
}
_OUTCOMES = {"failed": "did not reach", "unknown": "may or may not have reached", "canceled": "was canceled at"}


def started(trouble: Trouble, now: float) -> Alert:
    advice = f"{_CONSEQUENCES[trouble.kind]}\nOne more alert will say when this has ended.\n"
    details = {trouble.kind.capitalize(): trouble.uri, "Since": _local(trouble.since), "Why": trouble.detail}
    return Alert(
        id=uuid.uuid4().hex,
        event="alert.started",
        topic=trouble.key,
        time=now,
        summary=trouble.headline,
        text=f"{trouble.headline}.\n\n{_table(details)}\n{advice}",
        facts=_facts(trouble, trouble.detail),
    )


def ended(trouble: Trouble, sight: Sight, now: float) -> Alert:
    summary = trouble.headline_of_end
    until = now if trouble.up_since is None else trouble.up_since
    details = {
        trouble.kind.capitalize(): trouble.uri,
        "Trouble began": _local(trouble.since),
        "Trouble ended": _local(until),
        "Now": sight.detail,
    }
    return Alert(
        id=uuid.uuid4().hex,
        event="alert.ended",
        topic=trouble.key,
        time=now,
        summary=summary,
        text=f"{summary}.\n\n{_table(details)}",
        facts={**_facts(trouble, sight.detail), "until": stamp(until)},
    )


def failed(failures: Sequence[Failure], now: float) -> Alert:
    faxes = len({(failure.fax, failure.job) for failure in failures})
    outcomes = Counter(failure.outcome for failure in failures)
    tally = ", ".join(f"{number:,} {outcome}" for outcome, number in sorted(outcomes.items()))
    summary = f"{count(faxes, 'fax')} {'needs' if faxes == 1 else 'need'} attention: {tally}"
    listed = failures[:_MAX_LISTED]
    lines = [_describe(failure) for failure in listed]
    if len(failures) > len(listed):
        lines.append(f"There are {len(failures) - len(listed):,} more.")
    advice = "None is tried again by itself. Each is in the inbox, or among the outgoing faxes."
    return Alert(
        id=uuid.uuid4().hex,
        event="alert.faxes_failed",
        topic="faxes",
        time=now,
        summary=summary,
        text="\n".join([f"{summary}.", "", *lines, "", advice, ""]),
        facts={
            "count": len(failures),
            "failures": [{name: getattr(failure, name) for name in _FACTS_OF_FAILURE} for failure in listed],
        },
    )


def trial(now: float) -> Alert:
    text = "This is a test, which somebody has asked for with `ippfax doctor --test-alert`. Nothing is wrong.\n"
    return Alert(id=uuid.uuid4().hex, event="alert.test", topic="test", time=now, summary="Test alert", text=text)


def stamp(time: float) -> str:
    return times.stamp(datetime.datetime.fromtimestamp(time, datetime.UTC))


def _facts(trouble: Trouble, detail: str) -> dict[str, object]:
    return {
        "kind": trouble.kind,
        "uri": trouble.uri or None,
        "name": trouble.name or None,
        "since": stamp(trouble.since),
        "detail": detail or None,
    }


def _describe(failure: Failure) -> str:
    fax = f"Fax {failure.fax}" if failure.job is None else f"Outgoing fax {failure.job}"
    if failure.outcome == "damaged":
        return f"{fax} arrived damaged."
    line = f"{fax} {_OUTCOMES[failure.outcome]} {clean(failure.to or 'its printer')}"
    if failure.error:
        return f"{line}: {clean(failure.error, _MAX_ERROR_BYTES)}"
    return f"{line}."


def _table(details: Mapping[str, str]) -> str:
    return "".join(f"{label}: {clean(value, None)}\n" for label, value in details.items() if value)


def _local(time: float) -> str:
    when = datetime.datetime.fromtimestamp(time).astimezone()
    return f"{local_time(when)} {when:%Z}"
