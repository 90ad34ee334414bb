"""How outgoing faxes leave. Each kind of telephone gateway is a module with a `make`, and a line in `_KINDS`."""

import re
from importlib import import_module

from ippfax.common import schema
from ippfax.gateways.base import GatewaySettings, TelephoneGateway
from ippfax.pdfis.errors import Usage

# The module for each scheme. It loads only if the configuration has such a gateway.
_KINDS = {
    "hylafax": "hylafax",
    "mailto": "mail",
    "ipp": "printer",
    "ipps": "printer",
    "command": "command",
}
# Where people put a password by mistake: after a user's name, and in an option.
_PASSWORD = re.compile(r"(?P<user>://[^:/@\[]*:).*(?=@)|(?P<option>[?&]pass(?:word|wd)?=).*", re.DOTALL | re.IGNORECASE)


def make(uri: str, settings: GatewaySettings) -> TelephoneGateway:
    """Raises Usage if the URI is wrong. No connection is opened, and nothing is written."""
    scheme, colon, _ = uri.partition(":")
    shown = _PASSWORD.sub(r"\g<user>\g<option>***", uri)
    try:
        if not colon or scheme not in _KINDS:
            raise Usage(f"it must begin with one of {': '.join(_KINDS)}:{schema.suggest(scheme, _KINDS)}")
        if shown != uri:
            raise Usage("a password does not belong in the URI: put it in a file, and name that as password_file")
        gateway: TelephoneGateway = import_module(f"{__name__}.{_KINDS[scheme]}").make(uri, settings)
    except Usage as error:
        raise Usage(f"the gateway {shown!r} is wrong: {error}") from None
    return gateway
