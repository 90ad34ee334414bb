"""Puts a fax in the inbox for good, and starts it towards its sinks. Every fax comes through here, from any source."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from pathlib import Path

from ippfax.common.text import count
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.fax import Fax
from ippfax.services import number_forms
from ippfax.services.blocking import Blocking, as_caught
from ippfax.services.metrics import Metrics
from ippfax.services.routing import Routing
from ippfax.storage.faxes import FaxRepository

log = logging.getLogger("ippfax")


class Filing:
    """`wake` tells a sink's queue that it has work. A new configuration replaces `routing` and `blocking`."""

    def __init__(
        self, faxes: FaxRepository, routing: Routing, wake: Callable[[str], None], metrics: Metrics, blocking: Blocking
    ) -> None:
        self._faxes = faxes
        self.routing = routing
        self._wake = wake
        self._metrics = metrics
        self.blocking = blocking

    async def file(
        self, fax: Fax, *, text: str = "", document: Path | None = None, original: Path | None = None
    ) -> Fax:
        """Returns once the fax is on the disk. For a repeated transmission it gives the first fax instead."""
        sinks = self.routing.sinks_for(fax)
        deliveries = [_first_delivery(fax, sink) for sink in sinks]
        # A streamed fax was held against the blocks before it was printed.
        block = await asyncio.to_thread(self.blocking.stopping, fax) if fax.has_document else None
        if block:
            fax = as_caught(fax, block)
            deliveries = [delivery.held() for delivery in deliveries]
        claims = filter(None, astuple(fax.call))
        aliases = [form for claim in claims for form in number_forms.searchable(claim, self.routing.country)]
        stored = await asyncio.to_thread(
            self._faxes.add,
            fax,
            text=text,
            aliases=aliases,
            deliveries=deliveries,
            document=document,
            original=original,
            along=partial(self.blocking.record_catch, block) if block else None,
        )
        is_repeat = stored.name != fax.name
        if is_repeat:
            return stored
        self._metrics.faxes += 1
        self._metrics.pages += fax.pages
        self._metrics.bytes += fax.size
        origin = fax.identity or fax.address or f"a {fax.source}: source"
        log.info("fax %d %s from %s for %s: %s", stored.id, fax.state, origin, fax.mailbox, count(fax.pages, "page"))
        if block:
            log.info("fax %d is in the trash, by block %d", stored.id, block.id)
        for sink in sinks:
            self._wake(sink)
        return stored


def _first_delivery(fax: Fax, sink: str) -> Delivery:
    if fax.has_document:
        return Delivery(fax_id=fax.id, sink=sink)
    # A streamed fax is filed only after it has gone to its sink.
    if fax.doubt:
        return Delivery(fax_id=fax.id, sink=sink, state=DeliveryState.UNKNOWN, error=fax.doubt)
    return Delivery(fax_id=fax.id, sink=sink, state=DeliveryState.DELIVERED)
