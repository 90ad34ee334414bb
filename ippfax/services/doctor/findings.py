"""What a check has to say."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum


class Verdict(StrEnum):
    OK = "ok"
    PROBLEM = "problem"
    WARNING = "warning"  # It is allowed, and is probably a mistake.
    UNCHECKED = "unchecked"  # Nothing is known to be wrong, and nothing to be right.


@dataclass(frozen=True, kw_only=True)
class Finding:
    """`faxes` and `jobs` are the ids of those concerned, which the message names too."""

    verdict: Verdict
    message: str
    advice: str | None = None
    faxes: tuple[int, ...] = ()
    jobs: tuple[int, ...] = ()


Check = Callable[[], Iterable[Finding]]


def ok(message: str) -> Finding:
    return Finding(verdict=Verdict.OK, message=message)


def problem(message: str, advice: str, *, faxes: Iterable[int] = (), jobs: Iterable[int] = ()) -> Finding:
    return Finding(verdict=Verdict.PROBLEM, message=message, advice=advice, faxes=tuple(faxes), jobs=tuple(jobs))


def warning(message: str, advice: str) -> Finding:
    return Finding(verdict=Verdict.WARNING, message=message, advice=advice)


def unchecked(message: str, advice: str | None = None) -> Finding:
    return Finding(verdict=Verdict.UNCHECKED, message=message, advice=advice)


def run(check: Check) -> list[Finding]:
    """A check that cannot finish is a problem too. What it had found by then is kept."""
    findings = []
    try:
        for finding in check():
            findings.append(finding)
    except Exception as error:  # A damaged database can give any value for any column.
        findings.append(problem(f"the check could not finish: {describe(error)}", "Mend that, and run this again."))
    return findings


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__


def name_faxes(fax_ids: Iterable[int]) -> str:
    return ", ".join(f"fax {fax_id}" for fax_id in fax_ids)
