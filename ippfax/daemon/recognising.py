"""Builds the service that reads the text of received faxes."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from ippfax.daemon.config import Config
from ippfax.daemon.supervisor import Loop
from ippfax.services.running import Services
from ippfax.storage.store import Store


class Recognising:
    def __init__(self, store: Store, start: Callable[[Loop], asyncio.Task[None]]) -> None:
        self._store = store
        self._start = start

    def configure(self, config: Config, secrets: list[Path], services: Services) -> None:
        """Put a configuration in force."""

    async def close(self) -> None:
        """The receiver is stopping."""
