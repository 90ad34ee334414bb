"""The URLs of receivers and printers."""

import re
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from ippfax.pdfis.errors import Usage

FAX_PORT = 8631
FAXIN, FAXOUT = "/ipp/faxin", "/ipp/faxout"
_PORTS = {"ippfax": FAX_PORT, "ipps": 631, "ipp": 631}


def join(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class Address(NamedTuple):
    scheme: str
    host: str
    port: int
    path: str

    @property
    def secure(self) -> bool:
        return self.scheme != "ipp"

    @property
    def authority(self) -> str:
        return join(self.host, self.port)

    @property
    def uri(self) -> str:
        """As IPP names it. Other software knows no `ippfax` scheme."""
        return f"{'ipps' if self.secure else 'ipp'}://{self.authority}{self.path}"

    def __str__(self) -> str:
        return f"{self.scheme}://{self.authority}{'' if self.scheme == 'ippfax' and self.path == FAXIN else self.path}"


def parse(url: str, default_path: str = FAXIN) -> Address:
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host = host if ":" in host else host.encode("idna").decode()
    except ValueError:
        raise Usage(f"{url!r} is not a valid address") from None
    if parts.scheme not in _PORTS:
        raise Usage(f"{url!r} is not a fax address: it must begin with ippfax:// or ipps://")
    if not re.fullmatch(r"[\w.:%-]+", host, re.ASCII) or port == 0:
        raise Usage(f"{url!r} does not name a host and a port that can be reached")
    if parts.username is not None:
        raise Usage("an address cannot hold a login: use --user")
    path = quote(parts.path.rstrip("/"), safe="/%~:@", errors="replace") or default_path
    return Address(parts.scheme, host, port or _PORTS[parts.scheme], path)
