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
_KINDS = {
    str: "text in quotes",
    Path: "a path in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}


def suggest(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word.lower(), list(known), 1)
    return f"; did you mean {close[0]!r}?" if close else ""


def load(kind: type[T], path: Path, warn: Callable[[str], None]) -> T:
    try:
        table = _parse(text.decode(path.read_bytes(), lambda note: warn(f"{path}: {note}")))
        version = table.pop("version", VERSION)
        if _convert(int, version, "version", path) != VERSION:
            raise Usage(f"version is {version!r}, and this ippfax reads version {VERSION}")
        built: T = _convert(kind, table, "", path.resolve().parent)
    except Error as error:
        raise Usage(f"{path}: {error}") from None
    except OSError as error:
        raise Usage(f"{path}: {error.strerror}") from None
    return built


def _parse(content: str) -> dict[str, Any]:
    try:
        return tomllib.loads(content)
    except tomllib.TOMLDecodeError as error:
        place, hint = re.search(r"line (\d+), column (\d+)", str(error)), ""
        # Text pasted from a page has no-break spaces and curly quotes, which look right.
        if place and not (found := content.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]).isascii():
            hint = f": there is a {unicodedata.name(found, 'special character').lower()}"
        raise Usage(f"{error}{hint}") from None


def _convert(kind: Any, value: Any, key: str, folder: Path) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is types.UnionType or type(None) in arguments:
        return _convert(arguments[0], value, key, folder)
    if origin is tuple:
        return tuple(
            _convert(arguments[0], item, key, folder) for item in (value if isinstance(value, list) else [value])
        )
    if origin is Literal:
        if value not in arguments:
            raise Usage(
                f"{key} is {value!r}, and must be one of {', '.join(arguments)}{suggest(str(value), arguments)}"
            )
        return value
    if origin is dict or dataclasses.is_dataclass(kind):
        if not isinstance(value, dict):
            raise Usage(f"{key} must be a table: begin it with [{key}]")
        if origin is dict:
            return {name: _convert(arguments[1], item, f"{key}.{name}", folder) for name, item in value.items()}
        return _table(kind, value, key, folder)
    if type(value) not in {Path: (str,), float: (int, float)}.get(kind, (kind,)):
        raise Usage(f"{key} is {value!r}, and must be {_KINDS[kind]}")
    if kind in (int, float) and not 0 <= value < 2**53:
        raise Usage(f"{key} is {value!r}, and must be a number from 0 up")
    return folder / Path(value).expanduser() if kind is Path else value


def _table(kind: Any, table: dict[str, Any], key: str, folder: Path) -> Any:
    hints, prefix = get_type_hints(kind), f"{key}." if key else ""
    for name in table.keys() - hints.keys():
        nested = [
            f"{part}.{inner}"
            for part, hint in hints.items()
            if dataclasses.is_dataclass(hint)
            for inner in get_type_hints(hint)
        ]
        raise Usage(
            f"unknown key {prefix}{name}{suggest(name, [*hints, *nested]) or '; known here: ' + ', '.join(hints)}"
        )
    return kind(**{name: _convert(hints[name], value, prefix + name, folder) for name, value in table.items()})
