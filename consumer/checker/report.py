"""What a check finds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error

PROFILES = {"pdfis": "PDF/is", "pdfax": "PDFax", "pdfraster": "PDF/raster", "pdfx1a": "PDF/X-1a"}
# Section 7.2 item 8 calls every document invalid that does not conform. It serves for an error that names no clause.
_GENERAL_RULE = "7.2.8"
# A repeat comes soon after the first, so only so many of the latest violations are searched for it.
_REPEAT_WINDOW = 50


@dataclass(frozen=True)
class Violation:
    """One place where a document breaks a rule.

    `rule` is the clause of the format's specification, such as `4.15`, or `7.1.16` for item 16 of section 7.1.
    """

    rule: str
    object: int | None
    offset: int | None
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {Error(self.message, object=self.object, offset=self.offset)}"


@dataclass(frozen=True)
class Signature:
    """The verdict on a document's signature.

    `valid` says that the bytes are as they were signed. `trusted` says that, besides, the caller trusts the signer.
    """

    valid: bool
    trusted: bool = False
    signer: str | None = None


@dataclass(kw_only=True)
class Trace:
    """Cache use after each object, and where pages and bands begin, by byte offset."""

    used: list[tuple[int, int]] = field(default_factory=list)  # An offset, and the bytes in the cache there.
    pages: list[int] = field(default_factory=list)
    bands: list[int] = field(default_factory=list)


@dataclass
class Report:
    """The result of a check. docs/library.md describes the public fields; the others are for the daemon."""

    profile: str = "pdfis"
    pages: int = 0
    peak_cache_bytes: int = 0
    violations: list[Violation] = field(default_factory=list)
    unlisted: int = 0  # Violations past the limit on the list.
    warnings: list[str] = field(default_factory=list)
    signature: Signature | None = None
    damage: dict[int, str] = field(default_factory=dict)  # The first fault of each page that cannot be drawn whole.
    failure: Error | None = None  # What would stop a consumer.
    info: dict[str, str] = field(default_factory=dict)
    has_text: bool = False
    color: str = "mono"  # The least that a device needs to show every image.

    @property
    def conforms(self) -> bool:
        return not self.violations

    @property
    def fault(self) -> str | None:
        """Why the document cannot be printed whole, if it cannot."""
        if self.failure:
            return str(self.failure)
        if self.damage:
            number, problem = next(iter(self.damage.items()))
            return f"page {number} is damaged: {problem}"
        return None

    def add(self, rule: str, object: int | None, offset: int | None, message: str) -> None:
        violation = Violation(rule=rule, object=object, offset=offset, message=message)
        if len(self.violations) >= limits.MAX_VIOLATIONS:
            self.unlisted += 1
        elif violation not in self.violations[-_REPEAT_WINDOW:]:
            self.violations.append(violation)

    def add_error(self, error: Error, clauses: Mapping[str, str]) -> None:
        """Add what the consumer stumbled over, unless a rule has said it already.

        The error names a clause of PDF/is. `clauses` translates that for another format.
        """
        pdfis_rule = error.rule or _GENERAL_RULE
        rule = clauses.get(pdfis_rule, pdfis_rule)
        latest = self.violations[-_REPEAT_WINDOW:]
        if not any(known.rule == rule and known.object == error.object for known in latest):
            self.add(rule, error.object, error.offset, error.message)

    def as_json(self) -> dict[str, Any]:
        return {
            "profile": self.profile,
            "conforms": self.conforms,
            "pages": self.pages,
            "peak_cache_bytes": self.peak_cache_bytes,
            "violations": [asdict(violation) for violation in self.violations],
            "unlisted_violations": self.unlisted,
            "warnings": self.warnings,
            "invalid_pages": sorted(self.damage),
            "signature": asdict(self.signature) if self.signature else None,
        }
