"""Takes faxes from the spool to their sinks. Each sink has a queue of its own, so none can hold up another."""

import asyncio
import logging
from collections import Counter

from ippfax.common.backoff import back_off
from ippfax.common.text import clean
from ippfax.model.delivery import Delivery
from ippfax.model.errors import DiskError
from ippfax.model.failures import NextStep, after_delivery_failure
from ippfax.pdfis.errors import Error, OutcomeUnknown
from ippfax.services.alarm import Alarm
from ippfax.services.documents import Documents
from ippfax.services.metrics import Metrics
from ippfax.sinks.base import DeliveryRequest, Sink
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

FIRST_RETRY_SECONDS = 1
MAX_RETRY_SECONDS = 30
_POLL_SECONDS = 1  # `ippfax inbox reprint` writes to the database from another process, and cannot wake us.
_MAX_ERROR_BYTES = 500


class DeliveryQueue:
    """The faxes that are waiting for one sink, and the loop that takes them there."""

    def __init__(self, name: str, sink: Sink, store: Store, documents: Documents, metrics: Metrics) -> None:
        self.name = name
        self.sink = sink
        self.last_error: str | None = None  # It is cleared by the next success.
        self.is_busy = False
        self._faxes = store.faxes
        self._deliveries = store.deliveries
        self._documents = documents
        self._metrics = metrics
        self._alarm = Alarm()
        self._is_stopping = False
        self._unrecorded: list[Delivery] = []
        self._retries: Counter[int] = Counter()  # By fax.

    def wake(self) -> None:
        self._alarm.ring()

    def stop(self) -> None:
        """The loop ends after the faxes that it is busy with."""
        self._is_stopping = True

    async def run(self) -> None:
        failures = 0
        while not self._is_stopping:
            try:
                outcomes = await self._deliver_next()
                if not outcomes:
                    await self._alarm.sleep(_POLL_SECONDS)
                    continue
                made_progress = any(not delivery.is_open for delivery in outcomes)
            except DiskError as error:
                self.last_error = str(error)
                made_progress = False
            if made_progress:
                failures = 0
            elif not self._is_stopping:
                failures += 1
                await asyncio.sleep(back_off(failures, FIRST_RETRY_SECONDS, MAX_RETRY_SECONDS))

    async def _deliver_next(self) -> list[Delivery]:
        """Try as many faxes as the sink takes at once, and give their deliveries as they then stand."""
        self.is_busy = True
        try:
            # If the disk was too full to record the last outcomes, that comes first, and nothing is sent again.
            if not self._unrecorded:
                self._unrecorded = await self._attempt_all(self._deliveries.next_open(self.name, self.sink.concurrency))
            outcomes = self._unrecorded
            if outcomes:
                await asyncio.to_thread(self._deliveries.record, outcomes)
            self._unrecorded = []
            return outcomes
        finally:
            self.is_busy = False

    async def _attempt_all(self, due: list[Delivery]) -> list[Delivery]:
        if not due:
            return []
        # A try is on the disk before it starts, so that after a crash we know that it may have arrived.
        await asyncio.to_thread(self._deliveries.record, [delivery.begun() for delivery in due])
        return await asyncio.gather(*(self._attempt(item.begun(), unsure=item.may_have_arrived) for item in due))

    async def _attempt(self, delivery: Delivery, *, unsure: bool) -> Delivery:
        try:
            fax = self._faxes.get(delivery.fax_id)
            if fax is None:
                return delivery.not_delivered(NextStep.GIVE_UP, "the fax has been deleted", unsure=unsure)
            key = fax.name
            if delivery.round > 1:
                key += f"-copy{delivery.round}"
            entry = self._faxes.entry(fax)
            await self.sink.deliver(DeliveryRequest(entry=entry, key=key, unsure=unsure, files=self._documents))
        except Exception as error:
            return self._after_failure(delivery, error, unsure=unsure)
        self.last_error = None
        del self._retries[fax.id]
        self._metrics.deliveries.labels("delivered").inc()
        log.info("fax %d delivered to %s", fax.id, self.name)
        return delivery.delivered()

    def _after_failure(self, delivery: Delivery, error: Exception, *, unsure: bool) -> Delivery:
        fax_id = delivery.fax_id
        if not isinstance(error, Error | OSError):
            log.error("a sink failed unexpectedly", exc_info=error)
        message = clean(str(error), _MAX_ERROR_BYTES)
        step = after_delivery_failure(error, retries=self._retries[fax_id])
        if step is NextStep.GIVE_UP:
            del self._retries[fax_id]
            log.warning("fax %d not delivered to %s: %s", fax_id, self.name, message)
            self._metrics.deliveries.labels("failed").inc()
        else:
            if step is NextStep.RETRY:
                self._retries[fax_id] += 1
            if message != self.last_error:  # A printer that is off all night gets one line, not a thousand.
                log.warning("fax %d not delivered to %s, will retry: %s", fax_id, self.name, message)
            self._metrics.deliveries.labels("retried").inc()
        self.last_error = message
        return delivery.not_delivered(step, message, unsure=unsure or isinstance(error, OutcomeUnknown))
