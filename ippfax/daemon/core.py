"""The parts of a running receiver that its endpoints share."""

import asyncio
import logging
from pathlib import Path
from typing import Any

from ippfax.common import text
from ippfax.daemon.config import Config
from ippfax.daemon.delivery import Courier
from ippfax.daemon.identity import Identity, stable_uuid
from ippfax.daemon.inbox import Fax
from ippfax.daemon.logins import Logins
from ippfax.daemon.metrics import Metrics
from ippfax.daemon.store import Store
from ippfax.daemon.workers import Workers
from ippfax.sinks import Sink

log = logging.getLogger("ippfax")
_STOPPED, _PROCESSING, _IDLE = 5, 4, 3


class Core:
    def __init__(self, config: Config, store: Store, sinks: dict[str, Sink]) -> None:
        self.config = config
        self.store = store
        self.spool = store.spool
        self.inbox = store.inbox
        self.identity = Identity(config)
        self.uuid = stable_uuid(self.spool.root)
        self.logins = Logins(store.users)
        self.metrics = Metrics()
        # Two pools, so that a long job for a printer never keeps a sender waiting.
        self.intake = Workers(config.limits, self.spool.scratch)
        self.background = Workers(config.limits, self.spool.scratch)
        self.couriers = {
            name: Courier(name, sink, self.inbox, self.background, self.metrics) for name, sink in sinks.items()
        }

    @property
    def disk_is_full(self) -> bool:
        return not self.config.stream and self.spool.free_bytes() < self.config.limits.free_bytes

    def state(self, busy: bool) -> dict[str, Any]:
        """The printer attributes that change. Anyone may read them, so they say nothing of where sinks are."""
        full = self.disk_is_full
        troubled = sum(bool(courier.trouble) for courier in self.couriers.values())
        # A printer's own reasons are passed on as warnings: faxes are still taken, and wait for it.
        theirs = {reason for courier in self.couriers.values() for reason in courier.sink.reasons}
        reasons = ["spool-area-full-error"] * full + sorted(theirs or ["other-warning"] * bool(troubled))
        return {
            "printer-is-accepting-jobs": not full,
            "printer-state": _STOPPED if full else _PROCESSING if busy else _IDLE,
            "printer-state-reasons": reasons or "none",
            "printer-state-message": "the disk is full"
            if full
            else f"{text.count(troubled, 'sink')} in trouble"
            if troubled
            else "",
        }

    async def file(self, fax: Fax, words: str, document: Path | None, original: Path | None = None) -> Fax:
        """Put a fax in the inbox for good, and start it towards its sinks."""
        signature = fax.details.get("signature") or {}
        identities = [fax.identity, f"signer:{signature['signer']}" if signature.get("trusted") else ""]
        sinks = self.config.sinks_for(fax.mailbox, [fax.sender, fax.sender_uri], identities)
        stored = await asyncio.to_thread(self.inbox.add, fax, words, sinks, document, original)
        if stored.name == fax.name:
            self.metrics.faxes.inc()
            self.metrics.pages.inc(fax.pages)
            self.metrics.bytes.inc(fax.size)
            pages = text.count(fax.pages, "page")
            log.info(
                "fax %d %s from %s for %s: %s", stored.id, fax.state, fax.identity or fax.address, fax.mailbox, pages
            )
            for sink in sinks:
                self.couriers[sink].wake.set()
        return stored
