"""The desktop user's own name and defaults."""

import getpass
import socket
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeVar
from urllib.parse import quote

from ippfax.common import records, schema
from ippfax.sender.choices import EncodingChoices

T = TypeVar("T")

# A URI in the domain that RFC 2606 reserves for no host. Head lines leave it out.
_UNSHOWN_URI = "ipps://anonymous.invalid"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keys of config.toml, which docs/sending.md describes."""

    name: str | None = None
    sender_uri: str | None = None
    cover: bool | None = None
    organisation: str | None = None
    telephone: str | None = None
    logo: Path | None = None
    notice: str | None = None
    country: str | None = None
    mode: Literal["auto", "bilevel", "gray", "color", "mrc"] | None = None
    codec: Literal["g4", "jbig2"] | None = None
    dpi: int | None = None
    media: str | None = None
    searchable: bool | None = None
    retries: int = 3
    via: str | None = None
    user: str | None = None
    client_certificate: Path | None = None
    client_key: Path | None = None

    @property
    def uri(self) -> str:
        return self.sender_uri or own_uri()

    @property
    def server_user(self) -> str:
        """Whom to log in as at a server that sends for us."""
        return self.user or login_name()

    def head_line_uri(self, choices: EncodingChoices) -> str:
        """The URI for the first page. One made of a login and a host's name is there only if nothing else is."""
        if not self.sender_uri and (choices.sender or choices.organisation or choices.telephone):
            return _UNSHOWN_URI
        return self.uri

    def fill_in(self, choices: EncodingChoices, recipient: str | None) -> EncodingChoices:
        """The choices, with these defaults and the recipients' names wherever the user chose nothing."""
        # A flag for the cover implies one, whatever the default. A default for it does not.
        cover = chosen_or(choices.cover, bool(choices.cover_flags or self.cover))
        filled = self._with_letterhead(replace(choices, cover=cover))
        if filled.sender is None and not filled.organisation:
            filled = replace(filled, sender=login_name())
        return replace(
            filled,
            mode=chosen_or(choices.mode, self.mode),
            dpi=chosen_or(choices.dpi, self.dpi),
            codec=chosen_or(choices.codec, self.codec),
            media=chosen_or(choices.media, self.media),
            searchable=chosen_or(choices.searchable, self.searchable),
            recipient=chosen_or(choices.recipient, recipient),
        )

    def fill_in_cover(self, choices: EncodingChoices) -> EncodingChoices:
        """The choices for a file with a cover. `encode` takes the office's letterhead, and no other default."""
        if self.organisation or self.telephone or self.logo or self.notice:
            return self._with_letterhead(choices)
        return choices

    def _with_letterhead(self, choices: EncodingChoices) -> EncodingChoices:
        filled = replace(
            choices,
            sender=chosen_or(choices.sender, self.name or None),
            organisation=chosen_or(choices.organisation, self.organisation),
            telephone=chosen_or(choices.telephone, self.telephone),
        )
        if not choices.has_cover:
            return filled
        logo = str(self.logo) if self.logo else None
        return replace(filled, logo=chosen_or(choices.logo, logo), notice=chosen_or(choices.notice, self.notice))


def chosen_or(chosen: T | None, default: T) -> T:
    """What the user chose, even if that is 0, false or empty, or else the default."""
    if chosen is None:
        return default
    return chosen


def path() -> Path:
    return records.config_folder() / "config.toml"


def load(warn: Callable[[str], None]) -> Settings:
    if not path().exists():
        return Settings()
    return schema.load(Settings, path(), warn)


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def own_uri() -> str:
    """The sender's URI for a user who has set none."""
    return f"ipps://{quote(login_name(), safe='')}@{quote(socket.gethostname(), safe='')}"
