"""The words of a page that has none of its own, as Tesseract reads them."""

import io
import os
import shutil
import subprocess

from ippfax.producer.model import POINTS_PER_INCH, Area, Page, Warn, Word

_TIMEOUT_SECONDS = 180
_DPI = 300
# Tesseract's table ends with left, top, width, height, confidence and text.
_TSV_COLUMNS = 12


def read(page: Page, warn: Warn) -> list[Word]:
    program = shutil.which("tesseract")
    if not program:
        warn("a page has no text of its own, and Tesseract is not installed to read it, so it is not searchable")
        return []
    width = max(round(page.width * _DPI / POINTS_PER_INCH), 1)
    height = max(round(page.height * _DPI / POINTS_PER_INCH), 1)
    picture = io.BytesIO()
    page.draw(width, height, gray=True).save(picture, "PPM")
    language = os.environ.get("IPPFAX_OCR_LANGUAGE", "eng")
    command = [program, "stdin", "stdout", "--dpi", str(_DPI), "-l", language, "tsv"]
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}  # Its threads spin against each other.
    try:
        done = subprocess.run(
            command,
            input=picture.getvalue(),
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            check=True,
            env=environment,
        )
    except (OSError, subprocess.SubprocessError):
        warn("Tesseract could not read a page, so it is not searchable")
        return []
    return _words(done.stdout.decode(errors="replace"), Area(0, 0, page.width, page.height), (width, height))


def _words(table: str, page_area: Area, pixels: tuple[int, int]) -> list[Word]:
    words = []
    for line in table.splitlines()[1:]:  # The first has the columns' names.
        row = line.split("\t")
        if len(row) != _TSV_COLUMNS:
            continue
        *_, left, top, width, height, _confidence, text = row
        if text.strip():
            area = page_area.part(int(left), int(top), int(width), int(height), of=pixels)
            words.append(Word(text.strip(), area))
    return words
