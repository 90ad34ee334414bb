"""What the daemon can ask of a worker, and what each request gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar, get_args

from ippfax.export.rendition import Rendition
from ippfax.model.fax import Signature

Result = TypeVar("Result")


class Request(Generic[Result]):
    """A task for a worker. A subclass names its result's type, so that mypy knows it at both ends of the pipe."""

    def result_type(self) -> type[Result]:
        (base,) = vars(type(self))["__orig_bases__"]
        kind: type[Result] = get_args(base)[0]
        return kind


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What decoding every page of a fax has shown."""

    pages: int
    sha256: str
    title: str = ""
    text: str = ""  # The words to search it by.
    color: str = "rgb"
    damage: dict[int, str] = field(default_factory=dict)
    signature: Signature | None = None
    peak_cache_bytes: int = 0
    converted: bool = False  # Whether the fax was encoded from other files.
    notes: tuple[str, ...] = ()  # What the producer had to say about those.


@dataclass(frozen=True, kw_only=True)
class Streamed:
    """What printing a fax as it arrived has shown."""

    pages: int
    damage: dict[int, str]
    peak_cache_bytes: int


@dataclass(frozen=True, kw_only=True)
class InputFile:
    path: Path
    name: str  # What messages call it.


@dataclass(frozen=True, kw_only=True)
class Heading:
    """What the cover sheet and the head lines of an outgoing fax say."""

    sender: str
    sender_uri: str
    recipient: str
    subject: str
    message: str
    cover: bool


@dataclass(frozen=True, kw_only=True)
class ReportLine:
    label: str
    value: str


@dataclass(frozen=True, kw_only=True)
class AcceptUpload(Request[Inspection]):
    """Prove that an upload can be printed. If it is not PDF/is, but is of one of `kinds`, convert it into `out`."""

    path: Path
    out: Path
    kinds: tuple[str, ...]
    max_pages: int
    trusted_signers: Path | None


@dataclass(frozen=True, kw_only=True)
class PrepareOutgoing(Request[Inspection]):
    """Make a fax to send on. One file that is PDF/is goes unchanged, unless it needs a cover."""

    inputs: tuple[InputFile, ...]
    out: Path
    heading: Heading
    kinds: tuple[str, ...] | None  # Besides PDF/is. None is every kind that the producer reads.
    max_pages: int


@dataclass(frozen=True, kw_only=True)
class Export(Request[None]):
    """Write a fax in another form. A format that needs a file for each page numbers them after `out`."""

    path: Path
    out: Path
    rendition: Rendition


@dataclass(frozen=True, kw_only=True)
class Stream(Request[Streamed]):
    """Render the document that comes down the pipe back up it. Nothing touches the disk."""

    rendition: Rendition
    max_pages: int


@dataclass(frozen=True, kw_only=True)
class DrawPage(Request[None]):
    """Write one page of a fax as PNG."""

    path: Path
    out: Path
    page: int
    dpi: int
    color: str


@dataclass(frozen=True, kw_only=True)
class WriteReport(Request[Inspection]):
    """Write a transmission report, with a picture of the first page of the fax at `path`."""

    path: Path
    out: Path
    lines: tuple[ReportLine, ...]
    media: str | None


AnyRequest = AcceptUpload | PrepareOutgoing | Export | Stream | DrawPage | WriteReport
