"""Where received faxes go. Each kind of sink is a module with a `make` function, and a line in `_KINDS`."""

import re
from importlib import import_module

from ippfax.common import schema
from ippfax.pdfis.errors import Usage
from ippfax.sinks.base import Sink, SinkSettings

# The module for each scheme. It loads only if the configuration has such a sink.
_KINDS = {
    "dir": "directory",
    "ipp": "printer",
    "ipps": "printer",
    "socket": "socket",
    "device": "device",
    "mailto": "mail",
    "command": "command",
    "webhook": "webhook",
}
# Where people put a password by mistake: after a user's name, and in an option.
_PASSWORD = re.compile(r"(?P<user>://[^:/@\[]*:).*(?=@)|(?P<option>[?&]pass(?:word|wd)?=).*", re.DOTALL | re.IGNORECASE)
# A webhook's URL, where only its name belongs.
_URL = re.compile(r"https?:.*|webhook:.*[/:].*", re.DOTALL | re.IGNORECASE)


def shown(uri: str) -> str:
    """A URI that may be wrong, as a message can have it."""
    if _URL.fullmatch(uri):
        scheme, _, _ = uri.partition(":")
        return f"{scheme}:***"
    return _PASSWORD.sub(r"\g<user>\g<option>***", uri)


def make(uri: str, settings: SinkSettings) -> Sink:
    """Raises Usage if the URI is wrong. No connection is opened, and nothing is written."""
    scheme, colon, _ = uri.partition(":")
    try:
        if not colon or scheme not in _KINDS:
            raise Usage(f"it must begin with one of {': '.join(_KINDS)}:{schema.suggest(scheme, _KINDS)}")
        sink: Sink = import_module(f"{__name__}.{_KINDS[scheme]}").make(uri, settings)
    except Usage as error:
        why = str(error).replace(repr(uri), repr(shown(uri)))
        raise Usage(f"the sink {shown(uri)!r} is wrong: {why}") from None
    return sink
