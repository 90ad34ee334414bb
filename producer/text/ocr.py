"""The words of a page that has none of its own, as Tesseract reads them."""

import io
import os
import shutil
import subprocess

from ippfax.producer.model import Area, Page, Warn, Word

_SECONDS = 180


def read(page: Page, warn: Warn) -> list[Word]:
    if not (program := shutil.which("tesseract")):
        warn("a page has no text of its own, and Tesseract is not installed to read it, so it is not searchable")
        return []
    size = max(round(page.width * 300 / 72), 1), max(round(page.height * 300 / 72), 1)
    picture = io.BytesIO()
    page.draw(*size, True).save(picture, "PPM")
    command = [program, "stdin", "stdout", "--dpi", "300", "-l", os.environ.get("IPPFAX_OCR_LANGUAGE", "eng"), "tsv"]
    try:
        environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}  # Its threads spin against each other.
        done = subprocess.run(
            command, input=picture.getvalue(), capture_output=True, timeout=_SECONDS, check=True, env=environment
        )
    except (OSError, subprocess.SubprocessError):
        warn("Tesseract could not read a page, so it is not searchable")
        return []
    rows = (line.split("\t") for line in done.stdout.decode(errors="replace").splitlines()[1:])
    whole = Area(0, 0, page.width, page.height)
    return [
        Word(row[11].strip(), whole.part(int(row[6]), int(row[7]), int(row[8]), int(row[9]), of=size))
        for row in rows
        if len(row) == 12 and row[11].strip()
    ]
