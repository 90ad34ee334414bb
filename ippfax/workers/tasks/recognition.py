"""Reads one page with Tesseract, and finds which way up it is.

A page is the right way up when it reads well. Tesseract's own detection of orientation is not asked: it takes as long
as half a reading, for every page, and its answer would still have to be proved.
"""

import io
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from PIL import Image, ImageFilter

from ippfax.export import page_pictures
from ippfax.model.page import Line, PlacedWord, Reading
from ippfax.model.scripts import UNSPACED
from ippfax.pdfis.errors import Error
from ippfax.workers import seccomp
from ippfax.workers.requests import TESSERACT, ReadPage

_DPI = 300
# In pixels. It smooths the steps that a telephone fax's coarse rows leave in each letter.
_BLUR_RADIUS = 1
_MAX_WORDS = 10_000  # Of a page. A broadsheet has fewer.
_TSV_COLUMNS = 12
_TRANSPOSES = {90: Image.Transpose.ROTATE_270, 180: Image.Transpose.ROTATE_180, 270: Image.Transpose.ROTATE_90}
_UNSPACED = re.compile(f"[{UNSPACED}]")
_JOINING = re.compile(f"[{UNSPACED}\u3001-\u3011\uff01-\uff0f]")  # With those scripts' punctuation.

# A word is clear if Tesseract has this confidence in it, out of 100, and it has so many letters. Digits do not count,
# since many of them are digits upside down too.
_MIN_CONFIDENCE = 80
_MIN_LETTERS = 3
# A way up is proved by so many different clear words, on so many lines.
_MIN_CLEAR_WORDS = 6
_MIN_CLEAR_LINES = 2
# With this share of its letters in clear words, a page needs no other reading.
_GOOD_SHARE = 0.5
# Otherwise the best way up must have so many times the clear letters of any other.
_MIN_LEAD = 3
# In points. A fax machine prints its head line this near to an edge, whichever way up the sheet went in.
_HEAD_LINE_ROOM = 36


@dataclass(frozen=True, kw_only=True)
class _Word:
    placed: PlacedWord
    line: tuple[str, ...]
    confidence: float

    @property
    def letters(self) -> int:
        """A character of Chinese or Japanese says as much as a short word."""
        text = self.placed.text
        return sum(map(str.isalpha, text)) + (_MIN_LETTERS - 1) * len(_UNSPACED.findall(text))

    @property
    def is_clear(self) -> bool:
        return self.confidence >= _MIN_CONFIDENCE and self.letters >= _MIN_LETTERS

    @property
    def is_level(self) -> bool:
        """Tesseract also reads lines that run down the page."""
        placed = self.placed
        return placed.right - placed.left >= 0.75 * (placed.bottom - placed.top)


class _Attempt:
    """The page as it reads when it is turned one way. `width` and `height` are those that it has then."""

    def __init__(self, turn: int, words: list[_Word], width: float, height: float) -> None:
        self.turn = turn
        self.words = words
        self.width = width
        self.height = height
        body = [word for word in words if not self.is_at_edge(word.placed)]
        clear = [word for word in body if word.is_clear and word.is_level]
        self.letters = sum(word.letters for word in body)
        self.score = sum(word.letters for word in clear)
        self.is_sideways = 2 * sum(word.letters for word in body if not word.is_level) > self.letters
        self.has_evidence = (
            len({word.placed.text for word in clear}) >= _MIN_CLEAR_WORDS
            and len({word.line for word in clear}) >= _MIN_CLEAR_LINES
        )
        self.is_good = self.has_evidence and self.score >= _GOOD_SHARE * self.letters

    def is_at_edge(self, word: PlacedWord) -> bool:
        is_above_or_below = word.bottom <= _HEAD_LINE_ROOM or word.top >= self.height - _HEAD_LINE_ROOM
        return is_above_or_below or word.right <= _HEAD_LINE_ROOM or word.left >= self.width - _HEAD_LINE_ROOM


def read_page(request: ReadPage) -> Reading:
    start, rows = page_pictures.draw(request.path, request.page, _DPI, "gray")
    picture = Image.frombytes("L", (start.width, start.height), b"".join(strip.data for strip in rows))
    del rows
    size = Reading(width=start.width * 72 / start.dpi, height=start.height * 72 / start.dpi)
    if picture.getcolors(1):  # It is blank.
        return replace(size, turn=request.turn)
    picture = picture.filter(ImageFilter.GaussianBlur(_BLUR_RADIUS * start.dpi / _DPI))

    first = _attempt(picture, start.dpi, request.turn, request.languages)
    attempts = [first]
    for degrees in (90, 270, 180) if first.is_sideways else (180, 90, 270):
        if attempts[-1].is_good or not first.letters:
            break
        attempts.append(_attempt(picture, start.dpi, (request.turn + degrees) % 360, request.languages))

    best = max(attempts, key=lambda attempt: attempt.score)
    is_sure = best.has_evidence and all(
        best.score >= _MIN_LEAD * other.score for other in attempts if other is not best
    )
    if not is_sure:
        best = first
    words = best.words if best is first else _with_head_line(best, first)
    return replace(size, lines=tuple(_lines(words[:_MAX_WORDS])), turn=best.turn, is_sure=is_sure)


def _attempt(picture: Image.Image, dpi: int, turn: int, languages: tuple[str, ...]) -> _Attempt:
    if turn:
        picture = picture.transpose(_TRANSPOSES[turn])
    points = 72 / dpi
    words = list(_words(_table(picture, dpi, languages), points))
    return _Attempt(turn, words, picture.width * points, picture.height * points)


def _table(picture: Image.Image, dpi: int, languages: tuple[str, ...]) -> str:
    file = io.BytesIO()
    picture.save(file, "PPM")
    command = [TESSERACT, "stdin", "stdout", "--dpi", str(dpi), "-l", "+".join(languages)]
    try:
        done = subprocess.run(
            [*command, "-c", "tessedit_create_tsv=1"],
            input=file.getbuffer(),
            capture_output=True,
            env={**os.environ, "OMP_THREAD_LIMIT": "1"},
            preexec_fn=seccomp.die_with_parent if sys.platform == "linux" else None,
        )
    except OSError as error:
        raise Error(f"Tesseract could not be started: {error.strerror}") from None
    # It goes on without a language that it cannot load, and the page would pass for one that was read in it.
    if b"Failed loading language" in done.stderr:
        raise Error(f"Tesseract could not load the data for {' and '.join(languages)}")
    if done.returncode:
        raise Error(f"Tesseract ended with status {done.returncode}")
    return done.stdout.decode(errors="replace")


def _words(table: str, points_per_pixel: float) -> Iterator[_Word]:
    for line in table.split("\n")[1:]:  # The first has the columns' names.
        row = line.split("\t")
        if len(row) != _TSV_COLUMNS or not row[-1].strip():
            continue
        left, top, width, height = (int(pixels) * points_per_pixel for pixels in row[6:10])
        placed = _placed(row[-1].strip(), left, top, left + width, top + height)
        yield _Word(placed=placed, line=tuple(row[2:5]), confidence=float(row[10]))


def _placed(text: str, *sides: float) -> PlacedWord:
    left, top, right, bottom = (round(side, 1) for side in sides)
    return PlacedWord(text=text, left=left, top=top, right=right, bottom=bottom)


def _with_head_line(best: _Attempt, first: _Attempt) -> list[_Word]:
    """A head line is the right way up on a page that is not, so it is taken from the reading of the page as it came."""
    at_top = [word for word in first.words if word.placed.bottom <= _HEAD_LINE_ROOM]
    clear_lines = {word.line for word in at_top if word.confidence >= _MIN_CONFIDENCE and len(word.placed.text) > 3}
    head = [
        replace(word, placed=_turned(word.placed, first, best.turn), line=("head", *word.line))
        for word in at_top
        if word.line in clear_lines
    ]

    def is_misread_head(word: _Word) -> bool:
        return not word.is_clear and any(_overlap(word.placed, other.placed) for other in head)

    return [word for word in best.words if not is_misread_head(word)] + head


def _turned(word: PlacedWord, attempt: _Attempt, turn: int) -> PlacedWord:
    """Where a word of this attempt is when the page has another turn."""
    width, height = attempt.width, attempt.height
    for _ in range((turn - attempt.turn) % 360 // 90):
        word = _placed(word.text, height - word.bottom, word.left, height - word.top, word.right)
        width, height = height, width
    return word


def _overlap(one: PlacedWord, other: PlacedWord) -> bool:
    return one.left < other.right and other.left < one.right and one.top < other.bottom and other.top < one.bottom


def _lines(words: list[_Word]) -> Iterator[Line]:
    """Tesseract parts the words of scripts that have no spaces, and they are joined again."""
    for _, of_line in groupby(words, key=lambda word: word.line):
        line: list[PlacedWord] = []
        for word in (word.placed for word in of_line):
            if line and _JOINING.match(line[-1].text[-1]) and _JOINING.match(word.text):
                last = line.pop()
                corner = min(last.left, word.left), min(last.top, word.top)
                word = _placed(
                    last.text + word.text, *corner, max(last.right, word.right), max(last.bottom, word.bottom)
                )
            line.append(word)
        yield tuple(line)
