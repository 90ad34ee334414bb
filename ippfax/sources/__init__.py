"""Where faxes come from, besides IPP. Each kind of source is a module with a `make` function, and a line in `_KINDS`.

`make(settings: SourceSettings, surroundings: Surroundings) -> Source` raises Usage if the settings are wrong.
"""

import re
from dataclasses import dataclass, fields
from importlib import import_module

from ippfax.common import schema
from ippfax.model.source_settings import SourceSettings
from ippfax.pdfis.errors import Usage
from ippfax.sources.base import Source, Surroundings


@dataclass(frozen=True, kw_only=True)
class _Kind:
    module: str  # It loads only if the configuration has such a source.
    keys: tuple[str, ...]  # Besides uri and mailbox.


_KINDS = {
    "dir": _Kind(module="folder", keys=("poll_seconds", "settle_seconds", "abandon_seconds")),
    "smtp": _Kind(module="smtp", keys=("domains", "message_bytes")),
    "hylafax": _Kind(module="hylafax", keys=("poll_seconds", "password_file", "admin_password_file")),
}
_PASSWORD = re.compile(r"(?P<user>://[^:/@\[]*:).*(?=@)|(?P<option>[?&]pass(?:word|wd)?=).*", re.DOTALL | re.IGNORECASE)


def shown(uri: str) -> str:
    """A URI that may be wrong, as a message can have it."""
    return _PASSWORD.sub(r"\g<user>\g<option>***", uri)


def make(settings: SourceSettings, surroundings: Surroundings) -> Source:
    """Raises Usage if the settings are wrong. No connection is opened, and no folder is touched."""
    uri = settings.uri
    try:
        if ":" not in uri or settings.scheme not in _KINDS:
            raise Usage(f"it must begin with one of {': '.join(_KINDS)}:{schema.suggest(settings.scheme, _KINDS)}")
        kind = _KINDS[settings.scheme]
        for key in fields(settings):
            if key.name not in ("uri", "mailbox", *kind.keys) and getattr(settings, key.name) != key.default:
                raise Usage(f"{key.name} is not for this kind, which takes mailbox, {', '.join(kind.keys)}")
        source: Source = import_module(f"{__name__}.{kind.module}").make(settings, surroundings)
    except Usage as error:
        why = str(error).replace(repr(uri), repr(shown(uri)))
        raise Usage(f"the source {shown(uri)!r} is wrong: {why}") from None
    return source
