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
from ippfax.pdfis.errors import Usage
from ippfax.services.arrivals import Arrivals
from ippfax.services.filing import Filing
from ippfax.services.running import Services
from ippfax.storage.store import Store
from ippfax.workers.pool import WorkerPool

if TYPE_CHECKING:
    from ippfax.gateways.trunk import Trunk
    from ippfax.services.dialling import Telephony
    from ippfax.services.dispatch import Dispatcher
    from ippfax.services.draft_shelf import DraftShelf
    from ippfax.services.gateway_links import GatewayLink
    from ippfax.services.replies import Replies


def check(config: Config) -> None:
    """Raises whatever is wrong with a gateway's settings. The one to other ippfax receivers has none of its own."""
    _trunks(config)


def secrets(config: Config) -> list[Path]:
    """The gateways' files that no worker may read."""
    return [entry.password_file for entry in config.faxout.gateways if entry.password_file]


def probes(config: Config) -> dict[str, Callable[[], Awaitable[None]]]:
    """For each gateway that is one machine, by its label, a function that raises if it could not take a fax."""
    return {trunk.label: trunk.gateway.probe for trunk in _trunks(config)}


def _trunks(config: Config) -> list["Trunk"]:
    if not config.faxout.enabled or not config.faxout.gateways:
        return []
    # A server without a telephone gateway is spared the memory of `phonenumbers`.
    from ippfax import gateways
    from ippfax.gateways.base import GatewaySettings
    from ippfax.gateways.trunk import Trunk

    trunks = []
    for entry in config.faxout.gateways:
        settings = GatewaySettings(
            password_file=entry.password_file,
            pins_file=config.data_dir / pins.FILE_NAME,
            commands=config.commands,
            mail=config.mail,
        )
        gateway = gateways.make(entry.uri, settings)
        try:
            trunks.append(Trunk(entry, gateway, config.faxout.country))
        except Usage as error:
            raise Usage(f"the gateway {entry.uri!r} is wrong: {error}") from None
    return trunks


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
        self._replies: Replies | None = None
        self._shelf: DraftShelf | None = None
        self._links: dict[str, GatewayLink] = {}
        self._watchers: list[asyncio.Task[None]] = []

    def links(self) -> list[LinkStatus]:
        """One for each gateway that is one machine."""
        return [link.status for link in self._links.values()]

    def configure(self, config: Config, services: Services) -> Services:
        """Give the services, with those that send if the configuration has FaxOut."""
        trunks = _trunks(config)
        self._watch(trunks)
        if self._dispatcher:
            self._dispatcher.is_enabled = config.faxout.enabled
        if not config.faxout.enabled:
            return services
        # A receiver that does not send is spared the memory of these, and of the sender that they bring.
        from ippfax.gateways.ippfax import IppfaxGateway
        from ippfax.services.address_import import AddressImport
        from ippfax.services.dispatch import Dispatcher
        from ippfax.services.drafts import Drafts
        from ippfax.services.replies import Replies
        from ippfax.services.reports import Reports
        from ippfax.services.sending import Sending, SendingPolicy

        store = self._store
        own_host = next(iter(config.hostnames), socket.gethostname())
        own_uri = f"ipps://{own_host}{address.FAXIN}"
        gateway = IppfaxGateway(config.faxout, own_uri=own_uri, pins_file=store.spool.root / pins.FILE_NAME)
        reports = Reports(
            store,
            self._background_workers,
            self._filing,
            receiver_name=config.name,
            media=next(iter(config.media), None),
        )
        telephony = self._telephony(config, trunks)
        if self._replies is None:
            self._replies = Replies(store.jobs, config.mail)
            self._start(self._replies.run)
        self._replies.mail = config.mail
        if self._dispatcher is None:
            self._dispatcher = Dispatcher(
                store,
                gateway,
                reports,
                services.metrics,
                telephony=telephony,
                documents=services.documents,
                replies=self._replies,
            )
            self._start(self._dispatcher.run)
        self._dispatcher.gateway = gateway
        self._dispatcher.reports = reports
        self._dispatcher.dialler.telephony = telephony
        sending = Sending(
            SendingPolicy(faxout=config.faxout, own_uri=own_uri, strict=config.strict, max_pages=config.limits.pages),
            store=store,
            book=services.address_book,
            disk=services.disk,
            workers=self._intake_workers,
            gateway=gateway,
            switchboard=telephony.switchboard,
            limit=telephony.limit,
            dispatcher=self._dispatcher,
            arrivals=self._arrivals,
        )
        drafts = Drafts(
            self._configure_shelf(config),
            sending,
            inbox=services.inbox,
            disk=services.disk,
            workers=self._background_workers,
            switchboard=telephony.switchboard,
        )
        address_import = AddressImport(services.address_book, self._background_workers)
        return replace(services, sending=sending, reports=reports, drafts=drafts, address_import=address_import)

    def _configure_shelf(self, config: Config) -> "DraftShelf":
        from ippfax.services.draft_shelf import DraftShelf

        if self._shelf is None:
            self._shelf = DraftShelf(self._store.spool.scratch, config.limits.document_bytes)
            self._start(self._shelf.run)
        self._shelf.document_bytes = config.limits.document_bytes
        return self._shelf

    def _telephony(self, config: Config, trunks: list["Trunk"]) -> "Telephony":
        from ippfax.gateways.switchboard import Switchboard
        from ippfax.services.dialling import Telephony
        from ippfax.services.page_limit import PageLimit

        switchboard = Switchboard(config.faxout, trunks)
        limit = PageLimit(config.faxout.pages_per_day, self._store.jobs, switchboard)
        return Telephony(switchboard=switchboard, limit=limit, links=self._links)

    def _watch(self, trunks: list["Trunk"]) -> None:
        """A gateway that stays keeps what is known of it, and is tried again at once with its new settings."""
        for watcher in self._watchers:
            watcher.cancel()
        links = {}
        if trunks:
            from ippfax.services.gateway_links import GatewayLink

            for trunk in trunks:
                link = links[trunk.label] = self._links.get(trunk.label) or GatewayLink(trunk.label, trunk.gateway)
                link.gateway = trunk.gateway
                link.rests_until = 0
        self._links = links
        self._watchers = [self._start(link.watch) for link in links.values()]
