"""What is known of one client's connection."""

import ipaddress
import socket
from asyncio import Transport
from dataclasses import dataclass, field

from aiohttp import web

IpAddress = ipaddress.IPv4Address | ipaddress.IPv6Address


@dataclass(eq=False, kw_only=True)
class Connection:
    """For a request through a trusted proxy, `address`, `peer` and `secure` are those of the proxy's client."""

    socket: socket.socket
    address: str
    peer: str  # What limits count by.
    secure: bool
    is_upgraded: bool = False  # It began in the clear, so its client knows us by an ipp:// address.
    is_proxied: bool = False  # The socket is a trusted proxy's, and carries many clients.
    is_excess: bool  # It is past a limit, and was let in only to be told so.
    idle_since: float | None  # None while a request is being answered.
    transport: Transport | None = None  # Once any TLS handshake is done.
    sent_faxes: set[int] = field(default_factory=set)


CONNECTION = web.RequestKey("connection", Connection)


def plain_address(host: str) -> IpAddress:
    """An address without its zone, and as IPv4 if it only came through an IPv6 socket."""
    address = ipaddress.ip_address(host.partition("%")[0])
    if isinstance(address, ipaddress.IPv6Address) and address.ipv4_mapped:
        return address.ipv4_mapped
    return address


def peer_of(address: IpAddress) -> str:
    """One IPv6 host may use any address of its /64, so that counts as one peer."""
    if address.version == 4:
        return str(address)
    return str(ipaddress.ip_network((address, 64), strict=False))
