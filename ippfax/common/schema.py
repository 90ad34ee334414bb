"""Reads a TOML file into dataclasses, and names what is wrong with it."""

import dataclasses
import difflib
import re
import tomllib
import types
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from ippfax.pdfis import text
from ippfax.pdfis.errors import Error, Usage

T = TypeVar("T")
VERSION = 1
_NUMBER_LIMIT = 2**53  # Below this, a float holds every whole number.
_DESCRIPTIONS = {
    str: "text in quotes",
    Path: "a path in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}
# The types that TOML gives for a field, where they are not the field's own.
_TOML_TYPES = {Path: (str,), float: (int, float)}


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of an error message that names the nearest known word, or nothing if none is near."""
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    if not close:
        return ""
    return f"; did you mean {close[0]!r}?"


def load(kind: type[T], path: Path, warn: Callable[[str], None]) -> T:
    """The file as the dataclass `kind`. A relative path in it starts from the file's folder."""
    try:
        content = text.decode(path.read_bytes(), lambda note: warn(f"{path}: {note}"))
        table = _parse(content)
        version = table.pop("version", VERSION)
        _check_scalar(int, version, "version")
        if version != VERSION:
            raise Usage(f"version is {version!r}, and this ippfax reads version {VERSION}")
        return _convert_dataclass(kind, table, "", path.resolve().parent)
    except Error as error:
        raise Usage(f"{path}: {error}") from None
    except OSError as error:
        raise Usage(f"{path}: {error.strerror}") from None


def _parse(content: str) -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        character = _character_at(str(error), content)
        if character.isascii():
            raise Usage(str(error)) from None
        # Text pasted from a page has no-break spaces and curly quotes, which look right.
        name = unicodedata.name(character, "special character").lower()
        raise Usage(f"{error}: there is a {name}") from None


def _character_at(message: str, content: str) -> str:
    """The character that tomllib's message points at, if any. Python 3.11 gives the place only in words."""
    place = re.search(r"line (\d+), column (\d+)", message)
    if not place:
        return ""
    line = content.split("\n")[int(place[1]) - 1]
    column = int(place[2])
    return line[column - 1 : column]


def _convert(kind: Any, value: object, key: str, folder: Path) -> object:
    """A value from TOML as the annotation `kind` wants it. `key` is its dotted name, for errors."""
    origin = get_origin(kind)
    arguments = get_args(kind)
    if origin is types.UnionType or type(None) in arguments:
        return _convert(arguments[0], value, key, folder)  # TOML has no null, so `X | None` is an X.
    if origin is tuple:
        items = value if isinstance(value, list) else [value]
        return tuple(_convert(arguments[0], item, key, folder) for item in items)
    if origin is Literal:
        if value not in arguments:
            choices = ", ".join(arguments)
            raise Usage(f"{key} is {value!r}, and must be one of {choices}{suggest(str(value), arguments)}")
        return value
    if origin is dict:
        entries = _as_table(value, key).items()
        return {name: _convert(arguments[1], item, f"{key}.{name}", folder) for name, item in entries}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return _convert_dataclass(kind, _as_table(value, key), f"{key}.", folder)
    _check_scalar(kind, value, key)
    if kind is Path:
        return folder / Path(str(value)).expanduser()
    return value


def _as_table(value: object, key: str) -> dict[str, object]:
    if not isinstance(value, dict):
        raise Usage(f"{key} must be a table: begin it with [{key}]")
    return value


def _check_scalar(kind: type, value: Any, key: str) -> None:
    # Not `isinstance`, which would take true for a number.
    if type(value) not in _TOML_TYPES.get(kind, (kind,)):
        raise Usage(f"{key} is {value!r}, and must be {_DESCRIPTIONS[kind]}")
    if kind in (int, float) and not 0 <= value < _NUMBER_LIMIT:
        raise Usage(f"{key} is {value!r}, and must be a number from 0 up")


def _convert_dataclass(kind: type[T], table: dict[str, object], prefix: str, folder: Path) -> T:
    fields = get_type_hints(kind)
    for name in table:
        if name not in fields:
            raise Usage(f"unknown key {prefix}{name}{_advice_for_unknown(name, fields)}")
    return kind(**{name: _convert(fields[name], value, prefix + name, folder) for name, value in table.items()})


def _advice_for_unknown(name: str, fields: dict[str, type]) -> str:
    """The nearest key, here or one table down, or else a list of the keys that belong here."""
    known = list(fields)
    for outer, kind in fields.items():
        if dataclasses.is_dataclass(kind):
            known += [f"{outer}.{inner}" for inner in get_type_hints(kind)]
    return suggest(name, known) or f"; known here: {', '.join(fields)}"
