"""What a trusted reverse proxy says of its client, in the X-Forwarded headers."""

import re
from collections.abc import Sequence
from dataclasses import replace

from aiohttp import web

from ippfax.daemon.http.connection import Connection, IpAddress, peer_of, plain_address
from ippfax.daemon.http.headers import split_host
from ippfax.model.settings import is_within

# Some proxies add the client's port: 192.0.2.1:4711, or [2001:db8::1]:4711.
_WITH_PORT = re.compile(r"\[(?P<ipv6>[^]]+)\](:\d+)?|(?P<ipv4>[\d.]+):\d+")


def client_of(proxy: Connection, request: web.BaseRequest, trusted: Sequence[str]) -> Connection:
    """The client's own connection, as far as the proxy tells of it. It lasts for this one request."""
    address = _client_address(plain_address(proxy.address), _values(request, "X-Forwarded-For"), trusted)
    secure = proxy.secure
    if scheme := _nearest(request, "X-Forwarded-Proto"):
        secure = scheme.lower() == "https"
    # The proxy's next request may be anybody's, so no fax is remembered for it.
    return replace(proxy, address=str(address), peer=peer_of(address), secure=secure, sent_faxes=set())


def requested_host(connection: Connection, request: web.BaseRequest) -> tuple[str, int | None]:
    """The host that the client asked for, and the port if that is named."""
    header = request.headers.get("Host", "")
    if not connection.is_proxied:
        return split_host(header)
    host, port = split_host(_nearest(request, "X-Forwarded-Host") or header)
    forwarded_port = _nearest(request, "X-Forwarded-Port")
    if port is None and re.fullmatch(r"[0-9]{1,5}", forwarded_port) and 0 < int(forwarded_port) < 65536:
        port = int(forwarded_port)
    return host, port


def _client_address(proxy: IpAddress, hops: list[str], trusted: Sequence[str]) -> IpAddress:
    """Each proxy adds its caller at the right. Whatever is left of the first stranger is only that stranger's word."""
    address = proxy
    for hop in reversed(hops):
        if match := _WITH_PORT.fullmatch(hop):
            hop = match["ipv6"] or match["ipv4"]
        try:
            address = plain_address(hop)
        except ValueError:  # Such as "unknown", or nginx's "unix:". The client then counts as that proxy.
            break
        if not is_within(str(address), trusted):
            break
    return address


def _values(request: web.BaseRequest, name: str) -> list[str]:
    return [value.strip() for line in request.headers.getall(name, ()) for value in line.split(",")]


def _nearest(request: web.BaseRequest, name: str) -> str:
    """Of several values, the last is the one that our own proxy wrote."""
    return next(reversed(_values(request, name)), "")
