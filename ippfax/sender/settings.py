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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keys of config.toml, which docs/sending.md describes."""

    name: str | None = None
    sender_uri: str | None = None
    cover: bool | None = None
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

    def fill_in(self, choices: EncodingChoices, recipient: str | None) -> EncodingChoices:
        """The choices, with these defaults and the recipients' names wherever the user chose nothing."""
        cover = choices.cover
        if not choices.message:  # A message implies a cover, whatever the default.
            cover = chosen_or(cover, self.cover)
        return replace(
            choices,
            mode=chosen_or(choices.mode, self.mode),
            dpi=chosen_or(choices.dpi, self.dpi),
            codec=chosen_or(choices.codec, self.codec),
            media=chosen_or(choices.media, self.media),
            searchable=chosen_or(choices.searchable, self.searchable),
            sender=chosen_or(choices.sender, self.name or login_name()),
            recipient=chosen_or(choices.recipient, recipient),
            cover=cover,
        )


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
