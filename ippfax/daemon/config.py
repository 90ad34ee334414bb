"""The receiver's configuration. conf/ippfax.toml explains each key."""

import ipaddress
import os
import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

import platformdirs

from ippfax.ipp import address
from ippfax.pdfis import media
from ippfax.pdfis.errors import Usage

MAIN_MAILBOX = "main"
MAILBOX = re.compile(r"[a-z0-9][a-z0-9._+-]{0,63}")


def default_data_dir() -> Path:
    return platformdirs.user_data_path("ippfax", appauthor=False)


def host_and_port(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:\[([\w:.%]+)\]|([\w.-]+))(?::(\d{1,5}))?", text, re.ASCII)
    if not match or int(match[3] or 0) > 65535:
        raise Usage(f"{text!r} is not an address to listen on: write HOST:PORT, such as 127.0.0.1:8631 or [::]:8631")
    return match[1] or match[2], int(match[3] or address.FAX_PORT)


def check_mailbox(name: str) -> str:
    if not MAILBOX.fullmatch(name.lower()):
        raise Usage(f"{name!r} is not a mailbox name: use up to 64 letters, digits and . _ + -")
    return name.lower()


@dataclass(frozen=True)
class Tls:
    certificate: Path | None = None
    key: Path | None = None
    client_ca: Path | None = None

    def __post_init__(self) -> None:
        if bool(self.certificate) != bool(self.key):
            raise Usage("tls.certificate and tls.key go together")


@dataclass(frozen=True)
class Access:
    allow: tuple[str, ...] = ()
    deny: tuple[str, ...] = ()
    require_identity: bool = False
    trusted_signers: Path | None = None
    require_signature: bool = False

    def __post_init__(self) -> None:
        for network in (*self.allow, *self.deny):
            try:
                ipaddress.ip_network(network, strict=False)
            except ValueError:
                raise Usage(
                    f"access has {network!r}, which is not an address or a network such as 192.0.2.0/24"
                ) from None
        if self.require_signature and not self.trusted_signers:
            raise Usage("access.require_signature needs access.trusted_signers")

    def admits(self, peer: str) -> bool:
        def within(networks: tuple[str, ...]) -> bool:
            return any(ipaddress.ip_address(peer) in ipaddress.ip_network(item, strict=False) for item in networks)

        return not within(self.deny) and (not self.allow or within(self.allow))


@dataclass(frozen=True)
class Limits:
    document_bytes: int = 268_435_456
    inflated_bytes: int = 268_435_456
    pages: int = 10_000
    attribute_bytes: int = 65_536
    connections: int = 1000
    connections_per_peer: int = 200
    requests_per_minute: int = 12_000
    idle_seconds: float = 60
    total_seconds: float = 3600
    free_bytes: int = 67_108_864
    workers: int = min(os.cpu_count() or 1, 4)
    worker_seconds: float = 600
    worker_bytes: int = 4_294_967_296

    def __post_init__(self) -> None:
        if zero := [name for name, value in vars(self).items() if not value and name != "free_bytes"]:
            raise Usage(f"limits.{zero[0]} must be more than 0")


@dataclass(frozen=True)
class Retention:
    days: float = 0
    bytes: int = 0


@dataclass(frozen=True)
class Mail:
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


@dataclass(frozen=True)
class Route:
    """Each pattern that is given must match. `*` and `?` are wildcards, and letter case does not count."""

    sinks: tuple[str, ...] = ()
    mailbox: str | None = None
    sender: str | None = None
    identity: str | None = None

    def matches(self, mailbox: str, senders: list[str], identities: list[str]) -> bool:
        tests = (self.mailbox, [mailbox]), (self.sender, senders), (self.identity, identities)
        return all(
            pattern is None or any(fnmatchcase(value.lower(), pattern.lower()) for value in values if value)
            for pattern, values in tests
        )


@dataclass(frozen=True)
class FaxOut:
    enabled: bool = False
    allow: tuple[str, ...] = ()
    directory: dict[str, str] = field(default_factory=dict)
    retries: int = 5
    retry_seconds: int = 60

    def __post_init__(self) -> None:
        from ippfax.common.telephone import telephone

        if self.enabled and not self.allow and not self.directory:
            raise Usage("faxout.enabled needs faxout.allow or faxout.directory, or it can reach nobody")
        if urls := [pattern for pattern in self.allow if "/" in pattern]:
            raise Usage(
                f"faxout.allow has {urls[0]!r}: write only the host, such as *.example.org or fax.example.org:8631"
            )
        for number, url in self.directory.items():
            if not telephone(number) or not address.parse(url).secure:
                raise Usage(f"faxout.directory must map a telephone number to an ippfax:// address, unlike {number!r}")


@dataclass(frozen=True)
class Config:
    name: str = "ippfax"
    location: str = ""
    listen: tuple[str, ...] = ("127.0.0.1:8631",)
    listen_plain: tuple[str, ...] = ()
    hostnames: tuple[str, ...] = ()
    data_dir: Path = field(default_factory=default_data_dir)
    strict: bool = False
    stream: bool = False
    discovery: bool = True
    mailboxes: tuple[str, ...] = ()
    media: tuple[str, ...] = ()
    sinks: tuple[str, ...] = ()
    routes: tuple[Route, ...] = ()
    commands: dict[str, tuple[str, ...]] = field(default_factory=dict)
    tls: Tls = Tls()
    access: Access = Access()
    limits: Limits = Limits()
    retention: Retention = Retention()
    mail: Mail = Mail()
    faxout: FaxOut = field(default_factory=FaxOut)

    def __post_init__(self) -> None:
        for listener in (*self.listen, *self.listen_plain):
            host_and_port(listener)
        for mailbox in self.mailboxes:
            check_mailbox(mailbox)
        media.several(self.media)
        if not self.listen:
            raise Usage("listen needs at least one address")
        if self.stream and (self.routes or self.faxout.enabled or self.access.require_signature):
            raise Usage("stream keeps no document, so it cannot go with routes, faxout or access.require_signature")

    def all_sinks(self) -> list[str]:
        return list(dict.fromkeys([*self.sinks, *(sink for route in self.routes for sink in route.sinks)]))

    def sinks_for(self, mailbox: str, senders: list[str], identities: list[str]) -> tuple[str, ...]:
        """The first route that matches decides. `sinks` catches the rest."""
        return next((route.sinks for route in self.routes if route.matches(mailbox, senders, identities)), self.sinks)

    def has_mailbox(self, name: str) -> bool:
        listed = not self.mailboxes or name == MAIN_MAILBOX or name in map(str.lower, self.mailboxes)
        return listed and bool(MAILBOX.fullmatch(name))
