"""What workers do. Everything that parses a document for the daemon is here; arguments and results are JSON."""

import hashlib
import shutil
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from ippfax.consumer.consumer import Consumer
from ippfax.consumer.parse import dialects
from ippfax.consumer.parse.document import too_many_pages
from ippfax.export import rendering as exporting
from ippfax.export.rendition import Rendition
from ippfax.pdfis.errors import Invalid, Unsupported

_TEXT_CHARACTERS = 200_000


def _is_pdfis(path: str) -> bool:
    with open(path, "rb") as file:
        return dialects.sniff(file.read(dialects.SNIFF_BYTES)) is dialects.PDFIS


def accept(path: str, converted: str, kinds: list[str], max_pages: int, trust: list[str]) -> dict[str, Any]:
    """Prove that an upload can be printed. If it is not PDF/is, and of one of `kinds`, convert it."""
    if _is_pdfis(path):
        return _examine(path, max_pages, trust)
    if not kinds:
        raise Unsupported("the document is not PDF/is")
    return {**_encode([[path, "the document"]], converted, {}, kinds, max_pages), "converted": True}


def _encode(
    inputs: list[list[str]], out: str, options: dict[str, Any], kinds: list[str] | None, max_pages: int
) -> dict[str, Any]:
    """Make a fax of files, each given as its path and the name to call it by."""
    from ippfax.producer.inputs import Named
    from ippfax.producer.options import Options
    from ippfax.producer.producer import Producer

    notes: list[str] = []
    named = [Named(Path(path), name, kinds) for path, name in inputs]
    with Producer(named, Options(**options), notes.append) as producer, open(out, "wb") as file:
        for chunk in producer:
            if max(producer.expected_pages or 0, producer.writer.pages) > max_pages:
                raise too_many_pages(max_pages)
            file.write(chunk)
    result = _examine(out, max_pages, [])
    if not result["text"]:
        result["text"] = "\n".join(_text_of(path) for path, _ in inputs)[:_TEXT_CHARACTERS]
    return {**result, "notes": notes[:20]}


def _examine(path: str, max_pages: int, trust: list[str]) -> dict[str, Any]:
    from ippfax.consumer.checker import check

    report = check(path, profile="pdfis", trust=trust, max_pages=max_pages)
    if report.failure:
        raise report.failure
    with open(path, "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {
        "pages": report.pages,
        "sha256": digest,
        "title": report.info.get("Title", "")[:1000],
        "text": _text_of(path) if report.has_text else "",
        "color": report.color,
        "damage": dict(list(report.damage.items())[:1000]),
        "signature": report.signature and asdict(report.signature),
        "peak_cache_bytes": report.peak_cache_bytes,
    }


def _text_of(path: str) -> str:
    """The words to search a fax by. A document that will not give them is still a fax."""
    import pypdfium2

    text = ""
    try:
        with pypdfium2.PdfDocument(path) as document:
            for page in document:
                text += page.get_textpage().get_text_range(errors="replace") + "\n"
                page.close()
                if len(text) > _TEXT_CHARACTERS:
                    break
    except pypdfium2.PdfiumError:
        pass
    return text[:_TEXT_CHARACTERS].strip()


def export(path: str, out: str, rendition: dict[str, Any]) -> list[str]:
    return exporting.save(Path(path), out, Rendition(**rendition))


def stream(rendition: dict[str, Any], max_pages: int, channel: IO[bytes]) -> dict[str, Any]:
    """Render what comes down the channel back up it. Nothing touches the disk."""
    wanted = Rendition(**rendition)
    consumer = Consumer(wanted.device(), spill=False, max_pages=max_pages)
    rendering = exporting.Rendering(consumer, channel, False, wanted.details())
    rendering.write(wanted.format, channel)
    if consumer.problems and not consumer.invalid_pages:
        raise Invalid(consumer.problems[0])
    damage = dict.fromkeys(consumer.invalid_pages[:1000], "the page is damaged")
    return {"pages": consumer.pages, "damage": damage, "peak_cache_bytes": consumer.peak_cache_bytes}


def picture(path: str, out: str, page: int, dpi: int, color: str) -> None:
    from ippfax.export import reports

    Path(out).write_bytes(reports.page_picture(Path(path), page, dpi, color))


def report(path: str, out: str, fields: list[tuple[str, str | None]], media: str | None) -> dict[str, Any]:
    from ippfax.export import reports

    with open(out, "wb") as file:
        reports.write_report(file, fields, reports.page_picture(Path(path), 1, 100, "gray"), media)
    return _examine(out, 1000, [])


def outgoing(
    inputs: list[list[str]], out: str, options: dict[str, Any], kinds: list[str] | None, max_pages: int
) -> dict[str, Any]:
    """A fax to send on. One file that is PDF/is goes unchanged, unless it needs a cover."""
    for path, name in inputs:
        # Encoding a damaged fax again would hide the damage.
        if _is_pdfis(path) and (found := _examine(path, max_pages, [])):
            for number, problem in found["damage"].items():
                raise Invalid(f"{name}: page {number} is damaged: {problem}")
            if len(inputs) == 1 and not options["cover"]:
                shutil.copyfile(path, out)
                return found
    return _encode(inputs, out, options, kinds, max_pages)
