"""DNS-SD: announcing a receiver, and finding those that are announced."""

import asyncio
import ipaddress
import logging
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, replace

import ifaddr
from zeroconf import Error as ZeroconfError
from zeroconf import IPVersion
from zeroconf.asyncio import AsyncServiceBrowser, AsyncServiceInfo, AsyncZeroconf

from ippfax.common.text import clean
from ippfax.ipp import address
from ippfax.pdfis.errors import Error, Usage

log = logging.getLogger("ippfax")
SECURE = "_ipps._tcp.local."
PLAIN = "_ipp._tcp.local."
# A DNS label has 63 bytes, and zeroconf adds a number to a name that is taken.
_MAX_LABEL_BYTES = 56
_MAX_SERVICES = 500
_RESOLVE_MILLISECONDS = 1500


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """A receiver as it announces itself."""

    name: str
    address: str
    location: str
    faxout: bool


@dataclass(frozen=True, kw_only=True)
class _Service:
    kind: str
    port: int
    hosts: list[str]


def _own_addresses() -> list[str]:
    """This machine's IPv4 addresses, other than loopback."""
    found = []
    for adapter in ifaddr.get_adapters():
        for item in adapter.ips:
            # ifaddr gives an IPv6 address as a tuple.
            if isinstance(item.ip, str) and not ipaddress.ip_address(item.ip).is_loopback:
                found.append(item.ip)
    return found


def _services(listeners: list[tuple[str, int, bool]]) -> list[_Service]:
    """One service for TLS and one for plain. A service has one port, so the first listener of its kind decides."""
    services: dict[str, _Service] = {}
    for host, port, secure in listeners:
        kind = SECURE if secure else PLAIN
        service = services.setdefault(kind, _Service(kind=kind, port=port, hosts=[]))
        if port != service.port:
            continue
        if ipaddress.ip_address(host).is_unspecified:
            service.hosts.extend(_own_addresses())
        else:
            service.hosts.append(host)
    if PLAIN not in services:  # Some clients browse only for this. The TLS port has them upgrade.
        services[PLAIN] = replace(services[SECURE], kind=PLAIN)
    return list(services.values())


def _responder(services: list[_Service]) -> AsyncZeroconf:
    interfaces = sorted({host for service in services for host in service.hosts})
    if any(":" in host for host in interfaces):
        return AsyncZeroconf(interfaces, ip_version=IPVersion.All)
    return AsyncZeroconf(interfaces, ip_version=IPVersion.V4Only)


@asynccontextmanager
async def announced(
    name: str, listeners: list[tuple[str, int, bool]], record: dict[str, str], subtypes: Sequence[str] = ()
) -> AsyncIterator[None]:
    """Announce each listener (host, port, TLS) on the interfaces that it listens on, with the TXT `record`."""
    services = _services(listeners)
    machine = socket.gethostname().partition(".")[0]
    label = clean(f"{name} on {machine}".replace(".", " "), _MAX_LABEL_BYTES)
    async with AsyncExitStack() as stack:
        try:
            responder = await stack.enter_async_context(_responder(services))
            # zeroconf holds one type for each name, so each subtype needs a responder of its own.
            by_subtype = {subtype: await stack.enter_async_context(_responder(services)) for subtype in subtypes}
            for service in services:
                info = _info(service, service.kind, f"{label}.{service.kind}", record)
                await responder.async_register_service(info, allow_name_change=True)
                for subtype, other in by_subtype.items():
                    alias = _info(service, f"{subtype}._sub.{service.kind}", info.name, record)
                    await other.async_register_service(alias, cooperating_responders=True)
        except (OSError, RuntimeError, ZeroconfError) as error:
            log.warning("cannot announce the receiver by DNS-SD: %s", error)
        yield


def _info(service: _Service, kind: str, name: str, record: dict[str, str]) -> AsyncServiceInfo:
    server = address.announced_host(record["UUID"])
    return AsyncServiceInfo(
        kind, name, service.port, properties=record, server=f"{server}.", parsed_addresses=service.hosts
    )


async def discover(seconds: float) -> list[Receiver]:
    """The receivers that announce themselves with TLS within this time."""
    names: set[str] = set()
    try:
        zeroconf = AsyncZeroconf()
    except (OSError, RuntimeError) as error:
        raise Error(f"cannot look at the local network: {error}") from None
    async with zeroconf:
        async with AsyncServiceBrowser(zeroconf.zeroconf, SECURE, [lambda name, **_: names.add(name)]):
            await asyncio.sleep(seconds)
        services = [AsyncServiceInfo(SECURE, name) for name in sorted(names)[:_MAX_SERVICES]]
        await asyncio.gather(*(service.async_request(zeroconf.zeroconf, _RESOLVE_MILLISECONDS) for service in services))
    return [receiver for receiver in map(_receiver, services) if receiver]


def _receiver(service: AsyncServiceInfo) -> Receiver | None:
    """None for an ordinary printer, and for a service whose address cannot be used."""
    record = service.decoded_properties
    hosts = service.parsed_addresses()
    if not record.get("ippfax") or not hosts or not service.port:
        return None
    resource_path = record.get("rp") or ""
    try:
        target = address.parse(f"ippfax://{address.join(hosts[0], service.port)}/{resource_path}")
    except Usage:
        return None
    return Receiver(
        name=clean(service.name.removesuffix(f".{SECURE}")),
        address=str(target),
        location=clean(record.get("note") or ""),
        faxout=record.get("Fax") == "T",
    )
