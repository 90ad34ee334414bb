"""What a request says of who is calling, and of the name that it knows us by."""

import base64
import re

from aiohttp import web

_HOST = re.compile(
    r"""
    (?: \[ (?:v1\.)? (?P<ipv6>[0-9a-f:.]+) (?:[%+][\w.%-]+)? \]   # With a zone, which is dropped.
      | (?P<name>[\w.-]{1,253})
    )
    (?: : (?P<port>\d{1,5}) )?
    """,
    re.ASCII | re.VERBOSE,
)
_BARE_IPV6 = re.compile(r"[0-9a-f]{0,4}(:[0-9a-f]{0,4}){2,7}")


def split_host(header: str) -> tuple[str, int | None]:
    """A Host header, in any of the forms that CUPS has sent: `::1`, `[fe80::1%eth0]`, `[v1.fe80::1+eth0]`.

    What is no host at all gives an empty one.
    """
    if match := _HOST.fullmatch(header.lower()):
        port = int(match["port"] or 0) % 65536
        return match["ipv6"] or match["name"], port or None
    if _BARE_IPV6.fullmatch(header):
        return header, None
    return "", None


def basic_credentials(request: web.BaseRequest) -> tuple[str, str] | None:
    """The user name and the password, if the request has any."""
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    try:
        name, _, password = base64.b64decode(token.strip(), validate=True).decode().partition(":")
    except ValueError:
        return None
    if scheme.lower() != "basic" or not name:
        return None
    return name, password


def certified_name(request: web.BaseRequest) -> str:
    """The common name of a client certificate that TLS has verified, or else its whole subject."""
    certificate = request.transport and request.transport.get_extra_info("peercert")
    if not certificate:
        return ""
    parts: list[tuple[str, str]] = [part for group in certificate.get("subject", ()) for part in group]
    return dict(parts).get("commonName") or ",".join(f"{key}={value}" for key, value in parts)
