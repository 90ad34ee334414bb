"""Makes a stranger's text safe to store and to show."""

import re

# Control characters, and the marks that reorder or hide the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")


def clean(text: str, max_bytes: int | None = 255) -> str:
    """One printable line, cut between characters."""
    line = _UNSAFE.sub(" ", text).strip()
    return line.encode()[:max_bytes].decode(errors="ignore")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('x') else 's'}"


def size(number: float) -> str:
    units = ["bytes", "kB", "MB", "GB", "TB"]
    while number >= 1000 and units[1:]:
        number, units = number / 1000, units[1:]
    return f"{number:.{0 if units[0] == 'bytes' or number >= 10 else 1}f} {units[0]}"
