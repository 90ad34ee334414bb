"""The receiver's configuration. conf/ippfax.toml explains each key."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from ippfax.common import schema
from ippfax.ipp import address
from ippfax.model.alert_settings import Alerts
from ippfax.model.mailbox import MAIN_MAILBOX, check_mailbox, is_mailbox_name
from ippfax.model.recognition_settings import Recognition
from ippfax.model.settings import Access, FaxOut, Limits, Mail, Retention, Route
from ippfax.model.source_settings import SourceSettings
from ippfax.model.webhook_settings import Webhook
from ippfax.pdfis import media
from ippfax.pdfis.errors import Usage

_LISTEN_ADDRESS = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.-]+))(?::(?P<port>\d{1,5}))?", re.ASCII)


def default_data_dir() -> Path:
    return platformdirs.user_data_path("ippfax", appauthor=False)


def host_and_port(text: str) -> tuple[str, int]:
    match = _LISTEN_ADDRESS.fullmatch(text)
    if not match or int(match["port"] or 0) > 65535:
        raise Usage(f"{text!r} is not an address to listen on: write HOST:PORT, such as 127.0.0.1:8631 or [::]:8631")
    return match["ipv6"] or match["host"], int(match["port"] or address.FAX_PORT)


@dataclass(frozen=True, kw_only=True)
class Tls:
    """The receiver's own certificate, and the authority that vouches for its senders'."""

    certificate: Path | None = None
    key: Path | None = None
    client_ca: Path | None = None

    def __post_init__(self) -> None:
        if bool(self.certificate) != bool(self.key):
            raise Usage("tls.certificate and tls.key go together")


@dataclass(frozen=True, kw_only=True)
class Config:
    """The whole file. Nothing below the daemon sees it: `assembly` hands each service its own part."""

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
    sources: tuple[SourceSettings, ...] = ()
    commands: dict[str, tuple[str, ...]] = field(default_factory=dict)
    webhooks: dict[str, Webhook] = field(default_factory=dict)
    sink_names: dict[str, str] = field(default_factory=dict)
    tls: Tls = field(default_factory=Tls)
    access: Access = field(default_factory=Access)
    limits: Limits = field(default_factory=Limits)
    retention: Retention = field(default_factory=Retention)
    recognition: Recognition = field(default_factory=Recognition)
    alerts: Alerts = field(default_factory=Alerts)
    mail: Mail = field(default_factory=Mail)
    faxout: FaxOut = field(default_factory=FaxOut)

    def __post_init__(self) -> None:
        for listener in (*self.listen, *self.listen_plain):
            host_and_port(listener)
        for mailbox in self.mailboxes:
            check_mailbox(mailbox)
        media.named_list(self.media)
        if not self.listen:
            raise Usage("listen needs at least one address")
        if self.stream and (self.routes or self.faxout.enabled or self.access.require_signature):
            raise Usage("stream keeps no document, so it cannot go with routes, faxout or access.require_signature")
        for source in self.sources:
            self._check_source(source)

    def _check_source(self, source: SourceSettings) -> None:
        if self.stream:
            raise Usage("stream keeps no document, so it cannot go with sources, which give up theirs")
        if source.mailbox and not self.has_mailbox(source.mailbox.lower()):
            advice = schema.suggest(source.mailbox, [MAIN_MAILBOX, *self.mailboxes])
            raise Usage(f"a source is for the mailbox {source.mailbox!r}, which is not in `mailboxes`{advice}")
        if source.scheme == "hylafax" and (self.strict or self.access.require_signature):
            raise Usage(
                "a fax from the telephone is never PDF/is or signed, "
                "so a hylafax: source cannot go with strict or access.require_signature"
            )

    def all_sinks(self) -> list[str]:
        """Each once, in the order of the file."""
        sinks = list(self.sinks)
        for route in self.routes:
            sinks += route.sinks
        return list(dict.fromkeys(sinks))

    def has_mailbox(self, name: str) -> bool:
        """With none listed, a sender may name any."""
        if not is_mailbox_name(name):
            return False
        return not self.mailboxes or name == MAIN_MAILBOX or name in map(str.lower, self.mailboxes)
