"""Decodes every page of a fax, and says what it has found."""

import hashlib
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from ippfax.consumer.checker import check
from ippfax.consumer.parse import dialects
from ippfax.model.fax import Signature
from ippfax.workers.requests import Inspection

# These keep a hostile document from filling the database.
MAX_TEXT_CHARACTERS = 200_000
_MAX_TITLE_CHARACTERS = 1000
_MAX_DAMAGED_PAGES = 1000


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


def text_of(path: Path) -> str:
    """The words to search a fax by. A document that will not give them is still a fax."""
    import pypdfium2  # Most faxes carry no text, and their workers are spared PDFium's memory.

    text = ""
    try:
        with pypdfium2.PdfDocument(str(path)) as document:
            for page in document:
                text += page.get_textpage().get_text_range(errors="replace") + "\n"
                page.close()
                if len(text) > MAX_TEXT_CHARACTERS:
                    break
    except pypdfium2.PdfiumError:
        pass
    return text[:MAX_TEXT_CHARACTERS].strip()
