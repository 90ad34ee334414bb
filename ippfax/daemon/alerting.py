"""Builds the service that tells of trouble."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.daemon.supervisor import Loop
from ippfax.services.running import Services
from ippfax.storage.store import Store


def check(config: Config) -> None:
    """Raises whatever is wrong with the settings."""


def secrets(config: Config) -> list[Path]:
    """The files that no worker may read."""
    return []


class Alerting:
    def __init__(self, store: Store, start: Callable[[Loop], asyncio.Task[None]]) -> None:
        self._store = store
        self._start = start

    def configure(self, config: Config, identity: Identity, services: Services) -> None:
        """Put a configuration in force."""

    async def close(self) -> None:
        """The receiver is stopping."""
