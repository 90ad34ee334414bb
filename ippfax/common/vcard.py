"""The little of vCard that faxes and address books need, in versions 2.1, 3.0 and 4.0."""

import binascii
import re
from collections.abc import Iterator
from typing import NamedTuple

# [GROUP.]NAME[;PARAMETERS]:VALUE, where a parameter may hold a colon inside quotes.
# The quantifiers are possessive, so that a long line cannot make the match backtrack.
_CONTENT_LINE = r'\s*+(?:([\w-]++)\.)?([\w-]++)((?:"[^"]*+"|[^:"])*+):(.*)'
_UNESCAPED_SEMICOLON = r"(?<!\\);"
_MAX_CARD_LENGTH = 8192  # Of a card from a peer, whose name is all that we want.


class Property(NamedTuple):
    """One line of a card. Its name, its parameters and its group are in capitals."""

    name: str
    parameters: str
    value: str
    group: str = ""  # Lines of one group belong together, as item1.TEL and item1.X-ABLabel do.


def write(name: str) -> str:
    """A card that holds only a name."""
    escaped = re.sub(r"([\\,;])", r"\\\1", name)
    return f"BEGIN:VCARD\r\nVERSION:3.0\r\nFN:{escaped}\r\nN:{escaped};;;;\r\nEND:VCARD\r\n"


def _unfolded_lines(text: str) -> Iterator[str]:
    parts: list[str] = []
    quoted_printable = False
    for line in re.split(r"\r\n|[\r\n]", text):
        if quoted_printable and parts[-1].endswith("="):  # Version 2.1 folds quoted-printable text its own way.
            parts[-1] = parts[-1].removesuffix("=")
            parts.append(line)
        elif parts and line.startswith((" ", "\t")):
            parts.append(line[1:])
        else:
            yield "".join(parts)
            parts = [line]
            quoted_printable = "QUOTED-PRINTABLE" in line.partition(":")[0].upper()
    yield "".join(parts)


def _decoded(value: str, parameters: str) -> str:
    if "QUOTED-PRINTABLE" not in parameters:
        return value
    data = binascii.a2b_qp(value.encode(errors="replace"))
    charset = re.search(r"CHARSET=([\w-]+)", parameters)
    try:
        return data.decode(charset[1] if charset else "utf-8")
    except (LookupError, ValueError):
        return data.decode("cp1252", "replace")


def cards(text: str) -> Iterator[list[Property]]:
    """Each card's properties. Values keep their escapes, since those tell the parts of a name apart."""
    card: list[Property] | None = None  # None between cards.
    for line in _unfolded_lines(text):
        match = re.match(_CONTENT_LINE, line)
        if not match:
            continue
        group = (match[1] or "").upper()
        name = match[2].upper()
        parameters = match[3].upper()
        value = match[4].strip()
        if name in ("BEGIN", "END") and value.upper() == "VCARD":
            if card:  # A BEGIN also ends a card that lacks its END.
                yield card
            card = [] if name == "BEGIN" else None
        elif card is not None:
            card.append(Property(name, parameters, _decoded(value, parameters), group))
    if card:
        yield card


def unescape(value: str) -> str:
    """A value as one line of plain text."""
    return re.sub(r"\\(.)", _unescaped, value).strip()


def _unescaped(escape: re.Match[str]) -> str:
    if escape[1] in "nN":
        return " "
    return escape[1]


def labels_in(card: list[Property]) -> dict[str, str]:
    """The label of each group that has one. Apple and Google say in this way what kind of number a line has."""
    return {item.group: unescape(item.value) for item in card if item.group and item.name == "X-ABLABEL"}


def _first_value(card: list[Property], name: str) -> str:
    for item in card:
        if item.name == name:
            return item.value
    return ""


def name_in(card: list[Property]) -> str:
    """The card's formatted name, or else one put together from its parts, or else its organisation."""
    if formatted := _first_value(card, "FN"):
        return unescape(formatted)
    # N is family;given;middle;prefix;suffix.
    family, *others = re.split(_UNESCAPED_SEMICOLON, _first_value(card, "N"))
    given_and_middle = others[:2]
    if assembled := " ".join(part for part in (*given_and_middle, family) if part):
        return unescape(assembled)
    organisation, *_units = re.split(_UNESCAPED_SEMICOLON, _first_value(card, "ORG"))
    return unescape(organisation)


def name_from(text: str | None) -> str:
    """The name on the first card of a text, or nothing."""
    if not text:
        return ""
    first_card = next(cards(text[:_MAX_CARD_LENGTH]), [])
    return name_in(first_card)
