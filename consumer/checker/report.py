"""What a check finds."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error

PROFILES = {"pdfis": "PDF/is", "pdfax": "PDFax", "pdfraster": "PDF/raster", "pdfx1a": "PDF/X-1a"}


@dataclass(frozen=True)
class Violation:
    """`rule` is the clause of the format's specification, such as `4.15`, or `7.1.16` for an item."""

    rule: str
    object: int | None
    offset: int | None
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {Error(self.message, object=self.object, offset=self.offset)}"


@dataclass(frozen=True)
class Signature:
    """`valid` says that the bytes are as signed; `trusted`, that the signer is one you named as well."""

    valid: bool
    trusted: bool = False
    signer: str | None = None


@dataclass
class Trace:
    """Cache use after each object, and where pages and bands begin, by byte offset."""

    used: list[tuple[int, int]] = field(default_factory=list)
    pages: list[int] = field(default_factory=list)
    bands: list[int] = field(default_factory=list)


@dataclass
class Report:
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
        damaged = (f"page {number} is damaged: {problem}" for number, problem in self.damage.items())
        return str(self.failure) if self.failure else next(damaged, None)

    def add(self, rule: str, object: int | None, offset: int | None, message: str) -> None:
        violation = Violation(rule, object, offset, message)
        if len(self.violations) >= limits.VIOLATIONS:
            self.unlisted += 1
        elif violation not in self.violations[-50:]:
            self.violations.append(violation)

    def add_error(self, error: Error, clauses: Mapping[str, str]) -> None:
        """Add what the consumer stumbled over, unless a rule has said it already."""
        rule = clauses.get(error.rule or "7.2.8", error.rule or "7.2.8")
        if not any(known.rule == rule and known.object == error.object for known in self.violations[-50:]):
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
