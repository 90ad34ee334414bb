"""The URLs of receivers and printers."""

import re
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from ippfax.pdfis.errors import Usage

FAX_PORT = 8631
IPP_PORT = 631
FAXIN = "/ipp/faxin"
FAXOUT = "/ipp/faxout"
_DEFAULT_PORTS = {"ippfax": FAX_PORT, "ipps": IPP_PORT, "ipp": IPP_PORT}


def join(host: str, port: int) -> str:
    """A host and a port as a URL has them, with an IPv6 address in brackets."""
    if ":" in host:
        return f"[{host}]:{port}"
    return f"{host}:{port}"


class Address(NamedTuple):
    """A URL in its parts, with the defaults filled in."""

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
        """The address as IPP names it. Other software knows no `ippfax` scheme."""
        if self.secure:
            return f"ipps://{self.authority}{self.path}"
        return f"ipp://{self.authority}{self.path}"

    @property
    def http_url(self) -> str:
        if self.secure:
            return f"https://{self.authority}{self.path}"
        return f"http://{self.authority}{self.path}"

    def __str__(self) -> str:
        if self.scheme == "ippfax" and self.path == FAXIN:
            return f"ippfax://{self.authority}"
        return f"{self.scheme}://{self.authority}{self.path}"


def parse(url: str, default_path: str = FAXIN) -> Address:
    try:
        parts = urlsplit(url.strip())
        port = parts.port  # Reading it is what checks it.
        host = parts.hostname or ""
        if ":" not in host:
            host = host.encode("idna").decode()
    except ValueError:
        raise Usage(f"{url!r} is not a valid address") from None
    if parts.scheme not in _DEFAULT_PORTS:
        raise Usage(f"{url!r} is not a fax address: it must begin with ippfax:// or ipps://")
    if not re.fullmatch(r"[\w.:%-]+", host, re.ASCII) or port == 0:
        raise Usage(f"{url!r} does not name a host and a port that can be reached")
    if parts.username is not None:
        raise Usage("an address cannot hold a login: use --user")
    path = quote(parts.path.rstrip("/"), safe="/%~:@", errors="replace") or default_path
    return Address(parts.scheme, host, port or _DEFAULT_PORTS[parts.scheme], path)


def announced_host(receiver_uuid: str) -> str:
    """A receiver has a name of its own, so that it does not contend with Avahi's for this machine."""
    return f"ippfax-{receiver_uuid[:8]}.local"
