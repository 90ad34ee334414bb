"""What the daemon can ask of a worker, and what each request gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Generic, Self, TypeVar, get_args

from ippfax.export.rendition import Rendition
from ippfax.model.address import FoundAddresses
from ippfax.model.fax import Signature
from ippfax.model.page import Reading
from ippfax.model.print_options import PrintOptions

Result = TypeVar("Result")
Place = Callable[[Path], Path]  # From a file that a task reads to where its worker will find it.

FONT_FINDER = "fc-match"
GHOSTSCRIPT = "gs"
TESSERACT = "tesseract"


class Request(Generic[Result]):
    """A task for a worker. A subclass names its result's type, so that mypy knows it at both ends of the pipe."""

    def result_type(self) -> type[Result]:
        (base,) = vars(type(self))["__orig_bases__"]
        kind: type[Result] = get_args(base)[0]
        return kind

    def moved(self, place: Place, outputs: Path) -> Self:
        """The request with its files in a worker's folder. Any that is left out is beyond the worker's reach."""
        raise NotImplementedError

    def output(self) -> Path | None:
        """The file that the task writes."""
        out: Path | None = getattr(self, "out", None)
        return out

    def programs(self) -> tuple[str, ...]:
        """Those that the task may start."""
        return ()


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What decoding every page of a fax has shown."""

    pages: int
    sha256: str
    title: str = ""
    text: str = ""  # The words to search it by. If they are known by the page, PAGE_BREAK ends each.
    color: str = "rgb"
    damage: dict[int, str] = field(default_factory=dict)
    signature: Signature | None = None
    peak_cache_bytes: int = 0
    converted: bool = False  # Whether the fax was encoded from other files.
    notes: tuple[str, ...] = ()  # What the producer had to say about those.
    is_excerpt: bool = False  # Whether those have pages that their sender chose not to send.


@dataclass(frozen=True, kw_only=True)
class Streamed:
    """What printing a fax as it arrived has shown."""

    pages: int
    damage: dict[int, str]
    peak_cache_bytes: int
    note: str | None = None  # Which pages were shrunk into the printable area.


@dataclass(frozen=True, kw_only=True)
class Exported:
    """What writing a fax in another form has shown."""

    notes: tuple[str, ...] = ()  # Which pages were shrunk into the printable area, or cut into several sheets.
    sheets: int = 0  # Of a raster.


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
    date: float = 0  # The Unix time until which the fax is held, if it is.


@dataclass(frozen=True, kw_only=True)
class ReportLine:
    label: str
    value: str


@dataclass(frozen=True, kw_only=True)
class MailedDocument:
    name: str
    size: int
    sha256: str


@dataclass(frozen=True, kw_only=True)
class MailReport:
    """What a mail system says of a mail that it was given earlier."""

    envelope_id: str = ""  # Of that mail.
    message_id: str = ""  # Likewise.
    failure: str | None = None  # Why it was not delivered, if the report says so beyond doubt.


@dataclass(frozen=True, kw_only=True)
class MailContents:
    """What opening a mail has shown. All of it is the sender's word."""

    key: str  # The same for a repeat of the mail, whichever way it has come.
    message_id: str
    sender_name: str
    sender_address: str
    subject: str
    documents: tuple[MailedDocument, ...] = ()
    left_out: tuple[str, ...] = ()  # For each other attachment, its name and what is wrong with it.
    has_text: bool = False
    is_forwarded: bool = False  # Whether a document is in a mail within the mail.
    report: MailReport | None = None  # If it is one. The documents in it are then not taken out.


@dataclass(frozen=True, kw_only=True)
class AcceptUpload(Request[Inspection]):
    """Prove that an upload can be printed. If it is not PDF/is, but is of one of `kinds`, convert it into `out`."""

    path: Path
    out: Path
    kinds: tuple[str, ...]
    max_pages: int
    trusted_signers: Path | None
    further: tuple[Path, ...] = ()  # The documents that follow it in its job.
    print_options: PrintOptions = field(default_factory=PrintOptions)
    password: str | None = field(default=None, repr=False)  # For an encrypted PDF.

    def moved(self, place: Place, outputs: Path) -> Self:
        signers = place(self.trusted_signers) if self.trusted_signers else None
        further = tuple(map(place, self.further))
        return replace(
            self, path=place(self.path), further=further, out=outputs / self.out.name, trusted_signers=signers
        )


@dataclass(frozen=True, kw_only=True)
class PrepareOutgoing(Request[Inspection]):
    """Make a fax to send on. One file that is PDF/is goes unchanged, unless it needs a cover."""

    inputs: tuple[InputFile, ...]
    out: Path
    heading: Heading
    kinds: tuple[str, ...] | None  # Besides PDF/is. None is every kind that the producer reads.
    max_pages: int
    print_options: PrintOptions = field(default_factory=PrintOptions)
    password: str | None = field(default=None, repr=False)  # For an encrypted PDF.

    def moved(self, place: Place, outputs: Path) -> Self:
        inputs = tuple(replace(file, path=place(file.path)) for file in self.inputs)
        return replace(self, inputs=inputs, out=outputs / self.out.name)

    def programs(self) -> tuple[str, ...]:
        if self.inputs and self.kinds is None:
            return (FONT_FINDER, GHOSTSCRIPT)
        return (FONT_FINDER,)


@dataclass(frozen=True, kw_only=True)
class Export(Request[Exported]):
    """Write a fax in another form. A format that needs a file for each page numbers them after `out`."""

    path: Path
    out: Path
    rendition: Rendition

    def moved(self, place: Place, outputs: Path) -> Self:
        rendition = _with_profile_moved(self.rendition, place)
        return replace(self, path=place(self.path), out=outputs / self.out.name, rendition=rendition)


@dataclass(frozen=True, kw_only=True)
class Stream(Request[Streamed]):
    """Render the document that comes down the pipe back up it. Nothing touches the disk."""

    rendition: Rendition
    max_pages: int

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, rendition=_with_profile_moved(self.rendition, place))


@dataclass(frozen=True, kw_only=True)
class DrawPage(Request[None]):
    """Write one page of a fax as PNG."""

    path: Path
    out: Path
    page: int
    dpi: int
    color: str
    turn: int = 0

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path), out=outputs / self.out.name)


@dataclass(frozen=True, kw_only=True)
class DrawSheet(Request[None]):
    """Write one sheet of a fax TIFF that `Export` has made as PNG."""

    path: Path
    out: Path
    sheet: int
    dpi: int

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path), out=outputs / self.out.name)


@dataclass(frozen=True, kw_only=True)
class ReadAddresses(Request[FoundAddresses]):
    """Read the contacts in a vCard or CSV file."""

    path: Path
    country: str | None
    encoding: str | None = None
    fax_column: str | None = None
    name_columns: tuple[str, ...] = ()

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path))


@dataclass(frozen=True, kw_only=True)
class ReadPage(Request[Reading]):
    """Recognise the words of one page, and find which way up it is. It is tried with `turn` first."""

    path: Path
    page: int
    languages: tuple[str, ...]
    turn: int = 0

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path))

    def programs(self) -> tuple[str, ...]:
        return (TESSERACT,)


@dataclass(frozen=True, kw_only=True)
class WriteSearchable(Request[None]):
    """Write a copy of a fax with the turns and the words that the file `layer` has."""

    path: Path
    layer: Path
    out: Path
    is_damaged: bool

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path), layer=place(self.layer), out=outputs / self.out.name)


@dataclass(frozen=True, kw_only=True)
class WriteReport(Request[Inspection]):
    """Write a transmission report, with a picture of the first page of the fax at `path`."""

    path: Path
    out: Path
    lines: tuple[ReportLine, ...]
    media: str | None

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path), out=outputs / self.out.name)

    def programs(self) -> tuple[str, ...]:
        return (FONT_FINDER,)


@dataclass(frozen=True, kw_only=True)
class LookForEnd(Request[bool]):
    """Say whether a file is the beginning of a document whose end is missing. None is longer than `max_bytes`."""

    path: Path
    max_bytes: int

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path))


@dataclass(frozen=True, kw_only=True)
class OpenMail(Request[MailContents]):
    """Write each TIFF and PDF in a mail to a file of its own. Those are numbered after `out`, from 1."""

    path: Path
    out: Path

    def moved(self, place: Place, outputs: Path) -> Self:
        return replace(self, path=place(self.path), out=outputs / self.out.name)

    def file_of(self, number: int) -> Path:
        return self.out.with_stem(f"{self.out.stem}-{number}")


def _with_profile_moved(rendition: Rendition, place: Place) -> Rendition:
    if not rendition.output_profile:
        return rendition
    return replace(rendition, output_profile=str(place(Path(rendition.output_profile))))


AnyRequest = (
    AcceptUpload
    | PrepareOutgoing
    | Export
    | Stream
    | DrawPage
    | ReadPage
    | WriteSearchable
    | DrawSheet
    | ReadAddresses
    | WriteReport
    | LookForEnd
    | OpenMail
)
