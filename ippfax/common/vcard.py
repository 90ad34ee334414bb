"""The little of vCard that faxes and address books need, in versions 2.1, 3.0 and 4.0."""

import binascii
import re
from collections.abc import Iterator
from typing import NamedTuple


class Property(NamedTuple):
    name: str
    parameters: str
    value: str


def write(name: str) -> str:
    escaped = re.sub(r"([\\,;])", r"\\\1", name)
    return f"BEGIN:VCARD\r\nVERSION:3.0\r\nFN:{escaped}\r\nN:{escaped};;;;\r\nEND:VCARD\r\n"


def _lines(text: str) -> Iterator[str]:
    parts: list[str] = []
    soft = False
    for line in re.split(r"\r\n|[\r\n]", text):
        if soft and parts[-1].endswith("="):  # Version 2.1 folds quoted-printable text its own way.
            parts[-1] = parts[-1][:-1]
            parts.append(line)
        elif parts and line[:1] in (" ", "\t"):
            parts.append(line[1:])
        else:
            yield "".join(parts)
            parts, soft = [line], "QUOTED-PRINTABLE" in line.partition(":")[0].upper()
    yield "".join(parts)


def _decoded(value: str, parameters: str) -> str:
    if "QUOTED-PRINTABLE" not in parameters:
        return value
    data, charset = (binascii.a2b_qp(value.encode(errors="replace")), re.search(r"CHARSET=([\w-]+)", parameters))
    try:
        return data.decode(charset[1] if charset else "utf-8")
    except (LookupError, ValueError):
        return data.decode("cp1252", "replace")


def cards(text: str) -> Iterator[list[Property]]:
    """Each card's properties. Values keep their escapes, since those tell the parts of a name apart."""
    card: list[Property] | None = None
    for line in _lines(text):
        match = re.match(r'\s*+(?:[\w-]++\.)?([\w-]++)((?:"[^"]*+"|[^:"])*+):(.*)', line)
        if not match:
            continue
        name, parameters, value = match[1].upper(), match[2].upper(), match[3].strip()
        if name in ("BEGIN", "END") and value.upper() == "VCARD":
            yield from filter(None, [card])
            card = [] if name == "BEGIN" else None
        elif card is not None:
            card.append(Property(name, parameters, _decoded(value, parameters)))
    yield from filter(None, [card])


def unescape(value: str) -> str:
    return re.sub(r"\\(.)", lambda escape: " " if escape[1] in "nN" else escape[1], value).strip()


def name_in(card: list[Property]) -> str:
    values = {item.name: item.value for item in reversed(card)}
    family, given, middle, *_ = [*re.split(r"(?<!\\);", values.get("N", "")), "", ""]
    assembled = " ".join(filter(None, (given, middle, family)))
    return unescape(values.get("FN") or assembled or re.split(r"(?<!\\);", values.get("ORG", ""))[0])


def name_from(text: str | None) -> str:
    """The name on the first card of a text, or nothing."""
    return name_in(next(cards((text or "")[:8192]), []))
