"""Text for people to read: a stranger's words made safe, and counts, sizes and times."""

import datetime
import re

# Control characters, and the marks that reorder or hide the text around them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+")
_SIZE_UNITS = ("kB", "MB", "GB", "TB")


def clean(text: str, max_bytes: int | None = 255) -> str:
    """One printable line, cut between characters."""
    line = _UNSAFE.sub(" ", text).strip()
    return line.encode()[:max_bytes].decode(errors="ignore")


def count(number: int, noun: str) -> str:
    """A number with its noun: "1 page", "1,200 pages", "2 faxes"."""
    if number == 1:
        return f"1 {noun}"
    if noun.endswith("x"):
        return f"{number:,} {noun}es"
    return f"{number:,} {noun}s"


def size(number: float) -> str:
    """A number of bytes: "512 bytes", "1.5 kB", "20 MB"."""
    if number < 1000:
        return f"{number:.0f} bytes"
    for unit in _SIZE_UNITS:
        number /= 1000
        if number < 10:
            return f"{number:.1f} {unit}"
        if number < 1000:
            return f"{number:.0f} {unit}"
    return f"{number:.0f} {_SIZE_UNITS[-1]}"


def local_time(when: datetime.datetime | str | None) -> str:
    """A time, or its ISO 8601 form, in this machine's zone and to the minute."""
    if not when:
        return ""
    if isinstance(when, str):
        when = datetime.datetime.fromisoformat(when)
    return f"{when.astimezone():%Y-%m-%d %H:%M}"
