"""DNS-SD: announcing a receiver, and finding those that are announced."""

import asyncio
import ipaddress
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import ifaddr
from zeroconf import Error as ZeroconfError
from zeroconf import IPVersion
from zeroconf.asyncio import AsyncServiceBrowser, AsyncServiceInfo, AsyncZeroconf

from ippfax.common.text import clean
from ippfax.ipp import address
from ippfax.pdfis.errors import Error, Usage

log = logging.getLogger("ippfax")
SECURE, PLAIN = "_ipps._tcp.local.", "_ipp._tcp.local."


@asynccontextmanager
async def announced(name: str, listeners: list[tuple[str, int, bool]], record: dict[str, str]) -> AsyncIterator[None]:
    """Announce each listener (host, port, TLS) on the interfaces that it listens on."""
    own = (ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str))
    everywhere = [host for host in own if not ipaddress.ip_address(host).is_loopback]
    services: dict[bool, tuple[int, list[str]]] = {}
    for host, port, secure in listeners:
        first_port, hosts = services.setdefault(secure, (port, []))
        hosts += [] if port != first_port else everywhere if ipaddress.ip_address(host).is_unspecified else [host]
    zeroconf, machine = None, socket.gethostname().partition(".")[0]
    label = clean(f"{name} on {machine}".replace(".", " "), 56)
    try:
        interfaces = sorted({host for _, hosts in services.values() for host in hosts})
        zeroconf = AsyncZeroconf(
            interfaces, ip_version=IPVersion.All if ":" in "".join(interfaces) else IPVersion.V4Only
        )
        for secure, (port, hosts) in services.items():
            kind = SECURE if secure else PLAIN
            # A host name of its own, so that it does not contend with Avahi's for this machine.
            server = f"ippfax-{record['UUID'][:8]}.local."
            info = AsyncServiceInfo(
                kind, f"{label}.{kind}", port, properties=record, server=server, parsed_addresses=hosts
            )
            await zeroconf.async_register_service(info, allow_name_change=True)
    except (OSError, RuntimeError, ZeroconfError) as error:
        log.warning("cannot announce the receiver by DNS-SD: %s", error)
    try:
        yield
    finally:
        if zeroconf:
            await zeroconf.async_close()


async def discover(seconds: float) -> list[dict[str, Any]]:
    names: set[str] = set()
    try:
        zeroconf = AsyncZeroconf()
    except (OSError, RuntimeError) as error:
        raise Error(f"cannot look at the local network: {error}") from None
    async with zeroconf:
        async with AsyncServiceBrowser(zeroconf.zeroconf, SECURE, [lambda name, **_: names.add(name)]):
            await asyncio.sleep(seconds)
        services = [AsyncServiceInfo(SECURE, name) for name in sorted(names)[:500]]
        await asyncio.gather(*(service.async_request(zeroconf.zeroconf, 1500) for service in services))
    return list(filter(None, map(_receiver, services)))


def _receiver(service: AsyncServiceInfo) -> dict[str, Any] | None:
    record, hosts = service.decoded_properties, service.parsed_addresses()
    if not record.get("ippfax") or not hosts or not service.port:
        return None
    try:
        target = address.parse(f"ippfax://{address.join(hosts[0], service.port)}/{record.get('rp') or ''}")
    except Usage:
        return None
    name = clean(service.name.removesuffix(f".{SECURE}"))
    return {
        "name": name,
        "address": str(target),
        "location": clean(record.get("note") or ""),
        "faxout": record.get("Fax") == "T",
    }
