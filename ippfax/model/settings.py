"""The tables of the configuration that the layers below the daemon need. conf/ippfax.toml explains each key."""

import ipaddress
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from ippfax.model.faxout_settings import FaxOut as FaxOut
from ippfax.pdfis.errors import Usage

MIB = 2**20


@dataclass(frozen=True, kw_only=True)
class Access:
    """Who may send to the receiver."""

    allow: tuple[str, ...] = ()
    deny: tuple[str, ...] = ()
    trusted_proxies: tuple[str, ...] = ()
    user_header: str | None = None
    require_identity: bool = False
    trusted_signers: Path | None = None
    require_signature: bool = False

    def __post_init__(self) -> None:
        for network in (*self.allow, *self.deny, *self.trusted_proxies):
            try:
                ipaddress.ip_network(network, strict=False)
            except ValueError:
                message = f"access has {network!r}, which is not an address or a network such as 192.0.2.0/24"
                raise Usage(message) from None
        if self.user_header is not None:
            self._check_user_header(self.user_header)
        if self.require_signature and not self.trusted_signers:
            raise Usage("access.require_signature needs access.trusted_signers")

    def _check_user_header(self, header: str) -> None:
        if not re.fullmatch(r"[A-Za-z0-9_-]+", header):
            raise Usage("access.user_header must be the name of an HTTP header, such as Remote-User")
        if not self.trusted_proxies:
            raise Usage("access.user_header needs access.trusted_proxies, since only a proxy's word is taken")
        if any(ipaddress.ip_network(network, strict=False).prefixlen == 0 for network in self.trusted_proxies):
            raise Usage("access.user_header would let anybody log in, since access.trusted_proxies has every address")

    def admits(self, peer: str) -> bool:
        if is_within(peer, self.deny):
            return False
        return not self.allow or is_within(peer, self.allow)


def is_within(host: str, networks: Iterable[str]) -> bool:
    return any(ipaddress.ip_address(host) in ipaddress.ip_network(network, strict=False) for network in networks)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What one document, one peer and one worker may cost."""

    document_bytes: int = 256 * MIB
    inflated_bytes: int = 256 * MIB
    pages: int = 10_000
    pixels: int = 50_000_000_000  # 5,700 A4 pages at 300 dpi.
    attribute_bytes: int = 65_536
    connections: int = 1000
    connections_per_peer: int = 200
    requests_per_minute: int = 12_000
    idle_seconds: float = 60
    total_seconds: float = 3600
    free_bytes: int = 64 * MIB
    workers: int = min(os.cpu_count() or 1, 4)
    worker_seconds: float = 600
    worker_bytes: int = 4096 * MIB

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value == 0 and name != "free_bytes":
                raise Usage(f"limits.{name} must be more than 0")


@dataclass(frozen=True, kw_only=True)
class Retention:
    """How old faxes may grow, and how much room they may take. 0 is no limit."""

    days: float = 0
    bytes: int = 0
    trash_days: float = 30
    audit_days: float = 0


@dataclass(frozen=True, kw_only=True)
class Mail:
    """The server that `mailto:` sinks send through."""

    host: str = "localhost"
    port: int = 25
    security: Literal["none", "starttls", "tls"] | None = None
    sender: str = "ippfax@localhost"
    user: str | None = None
    password_file: Path | None = None

    def __post_init__(self) -> None:
        if not 0 < self.port < 65536:
            raise Usage("mail.port must be 1 to 65535")
        if bool(self.user) != bool(self.password_file):
            raise Usage("mail.user and mail.password_file go together")


@dataclass(frozen=True, kw_only=True)
class Route:
    """The sinks for the faxes that match. `*` and `?` are wildcards, and letter case does not count."""

    sinks: tuple[str, ...] = ()
    mailbox: str | None = None
    sender: str | None = None
    identity: str | None = None
    # Telephone numbers have many spellings, so services/routing.py compares these two.
    caller: str | None = None
    dialled: str | None = None

    def matches(self, mailbox: str, senders: list[str], identities: list[str]) -> bool:
        return (
            _any_matches(self.mailbox, [mailbox])
            and _any_matches(self.sender, senders)
            and _any_matches(self.identity, identities)
        )


def _any_matches(pattern: str | None, values: list[str]) -> bool:
    """A pattern that is not given matches everything. Not even `*` matches a value that is empty."""
    if pattern is None:
        return True
    return any(fnmatchcase(value.lower(), pattern.lower()) for value in values if value)
