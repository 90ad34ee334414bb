"""PDF, as a viewer shows it. A file may hold several documents: one after another, or in a portfolio."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Error, OverLimit
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pdf import joined
from ippfax.producer.inputs.pdf.document import Document
from ippfax.producer.model import POINTS_PER_INCH, Page, PageSize, Word
from ippfax.producer.options import Options

# What messages call a document within its file, such as "document 2: ", and the document.
_Part = tuple[str, Document]


def read(request: Request) -> Source:
    parts = _parts(request)
    count = sum(document.count for _, document in parts)
    if count > limits.MAX_PAGES:
        raise OverLimit(f"the PDF has more than the limit of {limits.MAX_PAGES:,} pages")
    _, first = parts[0]
    return Source(
        count=count,
        pages=lambda wanted: _pages(parts, wanted),
        sizes=lambda: _sizes(parts),
        info=first.info,
        pixels=lambda: _pixels(parts),
    )


def shown_words(path: Path) -> Iterator[list[Word]]:
    """The words that show on each page of a file."""
    with ExitStack() as stack:
        request = Request(path=path, options=Options(searchable=True), warn=lambda _: None, stack=stack)
        for _, document in _parts(request):
            yield from document.words()


def _parts(request: Request) -> list[_Part]:
    paths = joined.documents(request)
    parts = []
    room = joined.MAX_UNPACKED_BYTES
    for number, path in enumerate(paths, 1):
        label = f"document {number}: " if len(paths) > 1 else ""
        document = _opened(request, path, label)
        with _labelled(label):
            members = document.members(room)
        if members and document.count == 1:
            request.warn(f"{label}this is a portfolio: the documents in it are sent, and its own cover page is not")
        else:
            parts.append((label, document))
        for name, member_path in members:
            room -= member_path.stat().st_size
            parts.append(_member(request, member_path, f"{label}{name}: "))
        if len(parts) > joined.MAX_DOCUMENTS:
            raise OverLimit(f"the file holds more than the limit of {joined.MAX_DOCUMENTS:,} PDFs")
    return parts


def _member(request: Request, path: Path, label: str) -> _Part:
    document = _opened(request, path, label)
    if document.is_portfolio:
        raise OverLimit(f"{label}this is a portfolio within a portfolio: save it from a PDF viewer, and send it alone")
    return label, document


def _opened(request: Request, path: Path, label: str) -> Document:
    with _labelled(label):
        return Document(replace(request, path=path, warn=lambda note: request.warn(label + note)))


@contextmanager
def _labelled(label: str) -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.message = label + error.message
        raise


def _pages(parts: list[_Part], wanted: Sequence[int]) -> Iterator[Page]:
    first = 0
    for label, document in parts:
        if own := [index - first for index in wanted if first <= index < first + document.count]:
            with _labelled(label):
                yield from document.pages(own)
        first += document.count


def _sizes(parts: list[_Part]) -> list[PageSize]:
    return [size for _, document in parts for size in document.sizes()]


def _pixels(parts: list[_Part]) -> int:
    square_points = sum(size.width * size.height for size in _sizes(parts))
    return int(square_points * (limits.MIN_DPI / POINTS_PER_INCH) ** 2)
