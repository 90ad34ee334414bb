"""The words of a page that has none of its own, as Tesseract reads them."""

import io
import math
import os
import shutil
import subprocess
from collections.abc import Callable, Iterator

from PIL import Image

from ippfax.producer.model import MAX_BLACK_LEVEL, MAX_ORDINARY_PIXELS, POINTS_PER_INCH, Area, Page, Warn, Word

_TIMEOUT_SECONDS = 180
_DPI = 300
# A page with more pixels than ordinary paper is read in strips of this many, to bound Tesseract's memory and ours.
_STRIP_PIXELS = 8_000_000
# The rows that a strip shares with the next, which is an inch. A word up to this height is whole in one of them.
_OVERLAP_ROWS = 300
# A wider page is read at a lower resolution, or its strips would be little more than their overlap.
_MAX_COLUMNS = 11_000
# Tesseract's table ends with left, top, width, height, confidence and text.
_TSV_COLUMNS = 12
# Tesseract stretches whatever contrast it finds, and would read black text on a ground that only looks black.
_ONE_BLACK = [0 if level <= MAX_BLACK_LEVEL else level for level in range(256)]


def read(page: Page, size: tuple[int, int], draw_rows: Callable[[int, int], Image.Image], warn: Warn) -> list[Word]:
    """The words of a page, whose rows at `size` come from `draw_rows(top, bottom)`."""
    program = shutil.which("tesseract")
    if not program:
        warn("a page has no text of its own, and Tesseract is not installed to read it, so it is not searchable")
        return []
    page_area = Area(0, 0, page.width, page.height)
    words = []
    for rows, own_rows in _strips(*size):
        try:
            table = _run(program, draw_rows(rows.start, rows.stop))
        except (OSError, subprocess.SubprocessError):
            warn("Tesseract could not read a page, so it is not searchable")
            return []
        for text, box in _words(table):
            top = rows.start + box.top
            if own_rows.start <= top + box.height / 2 < own_rows.stop:
                words.append(Word(text, page_area.part(box.left, top, box.width, box.height, of=size)))
    return words


def reading_size(page: Page, shown_width: float, shown_columns: int) -> tuple[int, int]:
    """The pixels to read a page with, given its width in the fax. A large page gets no more than it has there."""
    scale = _DPI / POINTS_PER_INCH
    if not page.sized:
        scale *= shown_width / page.width
    if page.width * page.height * scale**2 > MAX_ORDINARY_PIXELS:
        scale = min(scale, shown_columns / page.width, _MAX_COLUMNS / page.width)
    return max(round(page.width * scale), 1), max(round(page.height * scale), 1)


def _strips(width: int, height: int) -> Iterator[tuple[range, range]]:
    """The rows to read at once, and among them those where a word's middle must lie to be taken from this reading."""
    if width * height <= MAX_ORDINARY_PIXELS:
        yield range(height), range(height)
        return
    max_step = min(_STRIP_PIXELS // width, _MAX_COLUMNS) - _OVERLAP_ROWS
    step = math.ceil(height / math.ceil(height / max_step))
    margin = _OVERLAP_ROWS // 2
    for top in range(0, height, step):
        yield range(max(top - margin, 0), min(top + step + margin, height)), range(top, top + step)


def _run(program: str, picture: Image.Image) -> str:
    """Tesseract's table for a picture."""
    file = io.BytesIO()
    if picture.mode == "L":
        picture = picture.point(_ONE_BLACK)
    picture.save(file, "PPM")
    language = os.environ.get("IPPFAX_OCR_LANGUAGE", "eng")
    command = [program, "stdin", "stdout", "--dpi", str(_DPI), "-l", language, "tsv"]
    environment = {**os.environ, "OMP_THREAD_LIMIT": "1"}  # Its threads spin against each other.
    done = subprocess.run(
        command, input=file.getvalue(), capture_output=True, timeout=_TIMEOUT_SECONDS, check=True, env=environment
    )
    return done.stdout.decode(errors="replace")


def _words(table: str) -> list[Word]:
    """The words in Tesseract's table, with their areas in pixels."""
    words = []
    for line in table.splitlines()[1:]:  # The first has the columns' names.
        row = line.split("\t")
        if len(row) != _TSV_COLUMNS:
            continue
        *_, left, top, width, height, _confidence, text = row
        if text.strip():
            words.append(Word(text.strip(), Area(int(left), int(top), int(width), int(height))))
    return words
