"""Where received faxes go. Each kind of sink is a module with a `make` function, and a line in `_KINDS`."""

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
}


def make(uri: str, settings: SinkSettings) -> Sink:
    """Raises Usage if the URI is wrong. Nothing is opened or written."""
    scheme, colon, _ = uri.partition(":")
    try:
        if not colon or scheme not in _KINDS:
            raise Usage(f"it must begin with one of {': '.join(_KINDS)}:{schema.suggest(scheme, _KINDS)}")
        sink: Sink = import_module(f"{__name__}.{_KINDS[scheme]}").make(uri, settings)
    except Usage as error:
        raise Usage(f"the sink {uri!r} is wrong: {error}") from None
    return sink
