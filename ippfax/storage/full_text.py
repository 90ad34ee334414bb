"""What a person typed, as a query of the index of words, and where its words stand in a text."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ippfax.model.scripts import HANGUL, UNSPACED

_TERM = re.compile(r'(?:(?P<field>from|subject):)?(?:"(?P<phrase>[^"]*)"|(?P<word>\S+))')
_COLUMN_FILTERS = {None: "", "from": "sender: ", "subject": "subject: "}
_MAX_TERMS = 12
_MATCHES_NOTHING = '""'
# The index splits words at this zero-width space, and a text can be had back by taking it out.
_WORD_BREAK = "\u200b"
_ACCENTS = "\u0300-\u036f"
_ACCENT = re.compile(f"[{_ACCENTS}]")
_CHARACTERS_BEFORE = 40
_CHARACTERS_AFTER = 90


class _Term(NamedTuple):
    field: str | None
    text: str
    is_prefix: bool  # A word finds those that it begins. A phrase must be exact.


def query(words: str) -> str:
    """What a person typed, as an FTS5 query in which nothing is an operator."""
    terms = []
    for term in _terms(words):
        # Text in a script without spaces is in the index by the character or, if it is older, by the run.
        forms = dict.fromkeys((term.text, indexable(term.text)))
        star = "*" if term.is_prefix else ""
        either = " OR ".join(f'"{form}"{star}' for form in forms)
        terms.append(f"{_COLUMN_FILTERS[term.field]}({either})")
    return " AND ".join(terms) or _MATCHES_NOTHING


def indexable(text: str) -> str:
    """Each character of a script without spaces becomes a word, so that any run of them is found as a phrase."""
    if text.isascii():
        return text
    return _single().sub(rf"{_WORD_BREAK}\g<0>{_WORD_BREAK}", text)


def as_written(indexed: str) -> str:
    return indexed.replace(_WORD_BREAK, "")


def folded(text: str) -> str:
    """A text's words as the index compares them, with a space before and after each."""
    return f" {' '.join(_token().findall(_fold(text)))} "


def needles(words: str) -> list[str]:
    """For each term that can be in a fax's text, what the folded text then contains."""
    found = []
    for term in _terms(words):
        if term.field is None:
            needle = folded(term.text)
            found.append(needle.rstrip() if term.is_prefix else needle)
    return list(dict.fromkeys(found))


def count_needles(text: str, wanted: list[str]) -> int:
    # Splitting into words costs far more than this first look, which most pages fail.
    rough = _fold(text)
    if not any(needle.split()[0] in rough for needle in wanted):
        return 0
    exact = folded(text)
    return sum(needle in exact for needle in wanted)


def excerpt(text: str, wanted: list[str]) -> tuple[tuple[str, bool], ...]:
    """The place where most of the needles stand together, as the pieces of a `Match`."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    hits = sorted(_hits(text, wanted))
    if not hits:
        return ()

    def needles_from(index: int) -> int:
        limit = hits[index][0] + _CHARACTERS_AFTER
        return len({needle for start, _, needle in hits[index : index + _MAX_TERMS] if start < limit})

    first_start, first_end, _ = hits[max(range(len(hits)), key=needles_from)]
    start = max(first_start - _CHARACTERS_BEFORE, 0)
    if start and (space := text.find(" ", start - 1, first_start)) >= 0:
        start = space + 1
    end = min(first_end + _CHARACTERS_AFTER, len(text))
    if end < len(text) and (space := text.rfind(" ", first_end, end + 1)) >= 0:
        end = space

    pieces = [("…", False)] if start else []
    position = start
    for hit_start, hit_end, _ in hits:
        if position <= hit_start and hit_end <= end:
            pieces += [(text[position:hit_start], False), (text[hit_start:hit_end], True)]
            position = hit_end
    pieces.append((text[position:end] + ("…" if end < len(text) else ""), False))
    return tuple(piece for piece in pieces if piece[0])


def _hits(text: str, wanted: list[str]) -> Iterator[tuple[int, int, str]]:
    """Where each needle's words begin and end in the text."""
    tokens = list(_token().finditer(text))
    words = [_fold(token[0]) for token in tokens]
    for needle in wanted:
        parts = needle.split()
        for index, word in enumerate(words):
            if word.startswith(parts[0]) and f" {' '.join(words[index : index + len(parts)])} ".startswith(needle):
                yield tokens[index].start(), tokens[index + len(parts) - 1].end(), needle


def _terms(words: str) -> Iterator[_Term]:
    typed = list(_TERM.finditer(words.replace("\0", " ")))
    for match in typed[:_MAX_TERMS]:
        text = (match["phrase"] or match["word"] or "").replace('"', " ")
        if re.search(r"[^\W_]", text):  # Only letters and digits are indexed.
            yield _Term(match["field"], text, is_prefix=bool(match["word"]))


def _fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    bare = _ACCENT.sub("", unicodedata.normalize("NFD", text.lower().replace("ς", "σ")))
    return unicodedata.normalize("NFC", bare)


@cache  # A class with so many characters takes some milliseconds to compile, which every command would pay.
def _single() -> re.Pattern[str]:
    return re.compile(f"[{UNSPACED}{HANGUL}]")


@cache
def _token() -> re.Pattern[str]:
    singles = UNSPACED + HANGUL
    return re.compile(rf"[^\W_{singles}]+(?:[{_ACCENTS}]+[^\W_{singles}]*)*|[^\W_]")
