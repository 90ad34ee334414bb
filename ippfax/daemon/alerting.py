"""Builds the services that watch the sinks and tell of trouble."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ippfax.daemon.config import Config
from ippfax.daemon.identity import Identity
from ippfax.daemon.supervisor import Loop
from ippfax.model.alert import AlertState
from ippfax.services.running import Services
from ippfax.services.sink_watch import SinkWatcher
from ippfax.storage.store import Store

if TYPE_CHECKING:  # A receiver without alerts is spared their memory, and that of the mail client.
    from ippfax.services.alerts.recipients import Recipient
    from ippfax.services.alerts.service import AlertService


def check(config: Config) -> None:
    """Raises whatever is wrong with the settings."""
    recipients(config)
    if config.webhooks:
        from ippfax.webhooks.endpoint import Endpoint

        for name in config.webhooks:
            Endpoint(name, config.webhooks)


def secrets(config: Config) -> list[Path]:
    """The files that no worker may read."""
    return [webhook.secret_file for webhook in config.webhooks.values() if webhook.secret_file]


def recipients(config: Config) -> "dict[str, Recipient]":
    if not config.alerts.to:
        return {}
    from ippfax.services.alerts.recipients import make

    return {
        uri: make(uri, receiver=config.name, mail=config.mail, webhooks=config.webhooks) for uri in config.alerts.to
    }


class Alerting:
    def __init__(self, store: Store, start: Callable[[Loop], asyncio.Task[None]]) -> None:
        self._store = store
        self._start = start
        self._watcher = SinkWatcher(store)
        self._is_watching = False
        self._alerts: AlertService | None = None

    def configure(self, config: Config, identity: Identity, services: Services) -> None:
        """Put a configuration in force."""
        settings = config.alerts
        self._watcher.configure(
            services.health.queues,
            alert_seconds=settings.down_seconds if settings.to else None,
            has_status_page=not config.stream,
        )
        if not self._is_watching:
            self._is_watching = True
            self._start(self._watcher.run)
        services.health.attach(self._watcher, self._state if settings.to else AlertState)
        # Alerts that were on at the last run must learn that they are off, or they would one day report history.
        if settings.to or self._alerts or self._store.alerts.follows_failures():
            self._configure_alerts(config, identity, services)

    async def close(self) -> None:
        """The receiver is stopping."""
        if self._alerts:
            await self._alerts.close()

    def _state(self) -> AlertState:
        return self._alerts.state if self._alerts else AlertState()

    def _configure_alerts(self, config: Config, identity: Identity, services: Services) -> None:
        from ippfax.services.alerts.service import AlertService
        from ippfax.services.alerts.sights import Lookout

        if self._alerts is None:
            self._alerts = AlertService(self._store.alerts)
            self._start(self._alerts.watch_failures)
            self._start(self._alerts.run)
        lookout = Lookout(
            health=services.health,
            disk=services.disk,
            reserve=0 if config.stream else config.limits.free_bytes,
            expiry=lambda: identity.expiry,
            settings=config.alerts,
        )
        self._alerts.configure(config.alerts, recipients(config), lookout.look)
