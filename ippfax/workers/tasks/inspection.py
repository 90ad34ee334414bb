"""Decodes every page of a fax, and says what it has found."""

import hashlib
from collections.abc import Callable, Collection, Generator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path

from ippfax.consumer.checker import check
from ippfax.consumer.parse import dialects
from ippfax.model.fax import Signature
from ippfax.model.page import PAGE_BREAK
from ippfax.pdfis.errors import Error
from ippfax.workers.requests import Inspection

# These keep a hostile document from filling the database.
MAX_TEXT_CHARACTERS = 200_000
_MAX_TITLE_CHARACTERS = 1000
_MAX_DAMAGED_PAGES = 1000
# A source's page has to be drawn to tell which of its words show, and that must not use up the worker's time.
_MAX_SEARCHED_PAGES = 500
# How far into a source to look for a PDF's header.
_HEADER_BYTES = 2048


def is_pdfis(path: Path) -> bool:
    with path.open("rb") as file:
        return dialects.sniff(file.read(dialects.SNIFF_BYTES)) is dialects.PDFIS


def inspect(
    path: Path, max_pages: int, trusted_signers: Path | None = None, *, on_pixels: Callable[[int], None] | None = None
) -> Inspection:
    """Raises the error that would stop a consumer. Damage that costs only some pages is reported instead."""
    trust = [trusted_signers] if trusted_signers else []
    report = check(path, profile="pdfis", trust=trust, max_pages=max_pages, on_pixels=on_pixels)
    if report.failure:
        raise report.failure
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    signature = None
    if verdict := report.signature:
        signature = Signature(valid=verdict.valid, trusted=verdict.trusted, signer=verdict.signer)
    return Inspection(
        pages=report.pages,
        sha256=digest,
        title=report.info.get("Title", "")[:_MAX_TITLE_CHARACTERS],
        text=text_of(path) if report.has_text else "",
        color=report.color,
        damage=dict(islice(report.damage.items(), _MAX_DAMAGED_PAGES)),
        signature=signature,
        peak_cache_bytes=report.peak_cache_bytes,
    )


def text_of(path: Path, only: Collection[int] | None = None) -> str:
    """The words to search a fax or its source by, from `only` the pages with these indices.

    PAGE_BREAK ends each page. A document that will not give its words is still a fax.
    """
    import pypdfium2  # Most faxes carry no text, and their workers are spared PDFium's memory.

    text = ""
    pages = _carried_text(path) if is_pdfis(path) else _shown_text(path)
    with closing(pages), suppress(pypdfium2.PdfiumError, Error):
        for index, page in enumerate(pages):
            if only is not None and index not in only:
                continue
            text += page.replace(PAGE_BREAK, "\n") + PAGE_BREAK
            if len(text) > MAX_TEXT_CHARACTERS:
                break
    if text.isspace():
        return ""
    return text[:MAX_TEXT_CHARACTERS]


def _carried_text(path: Path) -> Generator[str, None, None]:
    """The hidden text of each page of a fax, which is what its sender chose to carry."""
    import pypdfium2  # As in `text_of`.

    with pypdfium2.PdfDocument(str(path)) as document:
        for page in document:
            yield page.get_textpage().get_text_range(errors="replace")
            page.close()


def _shown_text(path: Path) -> Generator[str, None, None]:
    """The text that shows on each page of a PDF. Any other kind of source has none."""
    # It brings Pillow, which a worker that sees only PDF/is never needs.
    from ippfax.producer.inputs.pdf.source import shown_words

    with path.open("rb") as file:
        if b"%PDF-" not in file.read(_HEADER_BYTES):
            return
    for words in islice(shown_words(path), _MAX_SEARCHED_PAGES):
        yield " ".join(word.text for word in words)
