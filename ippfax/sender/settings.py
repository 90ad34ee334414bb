"""The desktop user's own name and defaults."""

import getpass
import socket
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import quote

from ippfax.common import records, schema


@dataclass(frozen=True)
class Settings:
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

    def encode_defaults(self) -> dict[str, Any]:
        chosen = {key: value for key, value in asdict(self).items() if key in _ENCODING and value is not None}
        return {**chosen, "sender": self.name or login_name(), "sender_uri": self.sender_uri or own_uri()}


_ENCODING = ("cover", "mode", "codec", "dpi", "media", "searchable")


def path() -> Path:
    return records.config_folder() / "config.toml"


def load(warn: Callable[[str], None]) -> Settings:
    return schema.load(Settings, path(), warn) if path().exists() else Settings()


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def own_uri() -> str:
    return f"ipps://{quote(login_name(), safe='')}@{quote(socket.gethostname(), safe='')}"
