"""Builds the services that send faxes, and their gateways, from the configuration."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ippfax.daemon.config import Config
from ippfax.daemon.supervisor import Loop
from ippfax.ipp import address, pins
from ippfax.model.links import LinkStatus
from ippfax.services.arrivals import Arrivals
from ippfax.services.filing import Filing
from ippfax.services.running import Services
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool

if TYPE_CHECKING:
    from ippfax.services.dispatch import Dispatcher


def check(config: Config) -> None:
    """Raises whatever is wrong with a gateway's settings. The one to other ippfax receivers has none of its own."""


def secrets(config: Config) -> list[Path]:
    """The gateways' files that no worker may read."""
    return []


def probes(config: Config) -> dict[str, Callable[[], Awaitable[None]]]:
    """For each gateway that is one machine, by its label, a function that raises if it could not take a fax."""
    return {}


class Outgoing:
    """Keeps the parts that have state, as `Assembly` does for the rest."""

    def __init__(
        self,
        store: Store,
        start: Callable[[Loop], asyncio.Task[None]],
        *,
        intake_workers: WorkerPool,
        background_workers: WorkerPool,
        filing: Filing,
    ) -> None:
        self._store = store
        self._start = start
        self._intake_workers = intake_workers
        self._background_workers = background_workers
        self._filing = filing
        self._arrivals = Arrivals()
        self._dispatcher: Dispatcher | None = None

    def links(self) -> list[LinkStatus]:
        """One for each gateway that is one machine."""
        return []

    def configure(self, config: Config, services: Services) -> Services:
        """Give the services, with those that send if the configuration has FaxOut."""
        if self._dispatcher:
            self._dispatcher.is_enabled = config.faxout.enabled
        if not config.faxout.enabled:
            return services
        # A receiver that does not send is spared the memory of these, and of the sender that they bring.
        from ippfax.gateways.ippfax import IppfaxGateway
        from ippfax.services.dispatch import Dispatcher
        from ippfax.services.reports import Reports
        from ippfax.services.sending import Sending, SendingPolicy

        store = self._store
        own_host = next(iter(config.hostnames), socket.gethostname())
        own_uri = f"ipps://{own_host}{address.FAXIN}"
        gateway = IppfaxGateway(config.faxout, own_uri=own_uri, pins_file=store.spool.root / pins.FILE_NAME)
        reports = Reports(
            store.spool,
            self._background_workers,
            self._filing,
            receiver_name=config.name,
            media=next(iter(config.media), None),
        )
        if self._dispatcher is None:
            self._dispatcher = Dispatcher(store, gateway, reports, services.metrics)
            self._start(self._dispatcher.run)
        self._dispatcher.gateway = gateway
        self._dispatcher.reports = reports
        sending = Sending(
            SendingPolicy(faxout=config.faxout, own_uri=own_uri, strict=config.strict, max_pages=config.limits.pages),
            jobs=store.jobs,
            disk=services.disk,
            workers=self._intake_workers,
            gateway=gateway,
            dispatcher=self._dispatcher,
            arrivals=self._arrivals,
        )
        return replace(services, sending=sending, reports=reports)
