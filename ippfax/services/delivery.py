"""Takes faxes from the spool to their sinks. Each sink has a queue of its own, so none can hold up another."""

import asyncio
import logging
import time

from ippfax.common.text import clean
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.errors import DiskError
from ippfax.model.failures import NextStep, retry_delay, sink_delay
from ippfax.pdfis.errors import Error
from ippfax.services.alarm import Alarm
from ippfax.services.attempt import Attempt
from ippfax.services.documents import Documents
from ippfax.services.metrics import Metrics
from ippfax.sinks.base import Sink
from ippfax.sinks.progress import Progress
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

# Commands change the database from other processes and cannot wake us, and a sink that pauses tells nobody.
_POLL_SECONDS = 0.5
# A job is asked after this often, and less often the more there are.
_FOLLOW_SECONDS = 1
_FOLLOW_SPACING_SECONDS = 0.2
# When every fax fails, only one is tried again in this time, however many there are.
_RETRY_SPACING_SECONDS = 1
_MAX_OVERTAKEN = 2
_MAX_ERROR_BYTES = 500


class DeliveryQueue:
    """The faxes that are waiting for one sink, and the loop that takes them there.

    Trouble with the sink makes the whole queue rest, so its faxes keep their order. Trouble with one fax makes only
    that fax rest.
    """

    def __init__(self, name: str, sink: Sink, store: Store, documents: Documents, metrics: Metrics) -> None:
        self.name = name
        self.sink = sink
        self.last_error: str | None = None  # It is cleared when the sink next takes or refuses a fax.
        self.delivered = 0  # How many faxes the sink has taken, by which alerts see that its trouble has ended.
        self.streamed: Progress | None = None  # That of a fax which goes to the sink without passing through here.
        self._faxes = store.faxes
        self._deliveries = store.deliveries
        self._documents = documents
        self._metrics = metrics
        self._alarm = Alarm()
        self._turns = asyncio.Semaphore(sink.concurrency)
        self._storing = asyncio.Lock()
        self._is_stopping = False
        self._is_retired = False
        self._is_asking = False
        self._attempts: dict[Attempt, asyncio.Task[None]] = {}  # Until their outcomes are on the disk.
        self._failures = 0  # Of the sink, in a row.
        # These times are monotonic and not stored, so a restart tries everything at once.
        self._resting_until = 0.0
        self._retries_resting_until = 0.0
        self._faxes_resting_until: dict[int, float] = {}
        self._log_doubt()

    @property
    def is_busy(self) -> bool:
        return bool(self._attempts)

    @property
    def pause(self) -> str | None:
        """Why the sink is standing still in the middle of a fax, if it is."""
        progresses = [self.streamed, *(attempt.progress for attempt in self._attempts)]
        return next((progress.pause for progress in progresses if progress and progress.pause), None)

    def wake(self) -> None:
        self._alarm.ring()

    def replace_sink(self, sink: Sink) -> None:
        """For a new configuration, which may have cured its trouble. Tries that are under way keep the old sink."""
        self.sink = sink
        self._is_retired = False
        self._resting_until = 0
        self._failures = 0
        self._log_doubt()
        self.wake()

    def _log_doubt(self) -> None:
        if doubt := self.sink.doubt:
            log.warning("the sink %s %s. %s", self.name, doubt.message, doubt.advice)

    def retire(self) -> None:
        """For a sink that has left the configuration. It gets no further fax, but the jobs that it has are followed."""
        self._is_retired = True

    def stop(self) -> None:
        """No further try begins."""
        self._is_stopping = True

    async def run(self) -> None:
        try:
            while True:
                try:
                    await self._record_attempts()
                    await self._begin_attempts()
                except DiskError as error:
                    # Outcomes wait in memory until they can be recorded, and meanwhile nothing is sent again.
                    self.last_error = str(error)
                    await asyncio.sleep(_POLL_SECONDS)
                await self._alarm.sleep(_POLL_SECONDS)
        finally:
            for task in self._attempts.values():
                task.cancel()
            await asyncio.gather(*self._attempts.values(), return_exceptions=True)

    async def _record_attempts(self) -> None:
        ended = [attempt for attempt, task in self._attempts.items() if task.done()]
        for attempt, task in self._attempts.items():
            if task.done():
                continue
            attempt.refresh()
            # This is how a person ends a wait: by deleting the fax, or by sending it elsewhere.
            if not self._deliveries.is_current(attempt.delivery):
                task.cancel()
        await self._store(list(self._attempts))
        for attempt in ended:
            task = self._attempts.pop(attempt)
            if not task.cancelled():
                task.result()  # A bug in our own bookkeeping stops the receiver, and is not lost in a task.

    async def _store(self, attempts: list[Attempt]) -> None:
        async with self._storing:  # So that an older state cannot overwrite a newer one.
            changed = {attempt: attempt.delivery for attempt in attempts if attempt.delivery != attempt.stored}
            if changed:
                await asyncio.to_thread(self._deliveries.record, changed.values())
            for attempt, delivery in changed.items():
                attempt.stored = delivery

    async def _begin_attempts(self) -> None:
        attempts = [Attempt(delivery, self._documents, self._turns, self._store) for delivery in self._due()]
        await self._store(attempts)  # A try is on the disk before it starts.
        for attempt in attempts:
            task = asyncio.create_task(self._try(attempt))
            task.add_done_callback(lambda _: self.wake())
            self._attempts[attempt] = task

    def _due(self) -> list[Delivery]:
        now = time.monotonic()
        overtaken = min(sum(attempt.may_be_overtaken for attempt in self._attempts), _MAX_OVERTAKEN)
        room = self.sink.concurrency + overtaken - len(self._attempts)
        if self._is_stopping or room <= 0:
            return []
        self._faxes_resting_until = {fax: until for fax, until in self._faxes_resting_until.items() if until > now}
        not_due = {*self._faxes_resting_until, *(attempt.delivery.fax_id for attempt in self._attempts)}
        # Jobs are followed even while the queue rests, since a printer that is busy with one soon forgets it.
        followed = self._deliveries.followed(self.name)
        to_ask = [delivery for delivery in followed if delivery.fax_id not in not_due]
        to_send = []
        if now >= self._resting_until and not self._is_retired:
            not_due.update(delivery.fax_id for delivery in followed)
            to_send = self._deliveries.next_open(self.name, room, except_faxes=not_due)
        if now < self._retries_resting_until:
            to_send = [delivery for delivery in to_send if not delivery.retries]
        # The two kinds take turns, so that neither can starve the other.
        self._is_asking = bool(to_ask) and not (self._is_asking and to_send)
        return to_ask[:room] if self._is_asking else to_send

    async def _try(self, attempt: Attempt) -> None:
        try:
            fax = self._faxes.get(attempt.delivery.fax_id)
            if fax is None or not self._deliveries.is_current(attempt.delivery):
                return
            await attempt.run(self.sink, self._faxes.entry(fax))
        except Exception as error:
            self._after_failure(attempt, error)
        else:
            self._after_success(attempt)

    def _after_success(self, attempt: Attempt) -> None:
        attempt.progress.awaiting(None)
        attempt.refresh()
        attempt.delivery = attempt.delivery.delivered()
        self._sink_has_answered()
        self.delivered += 1
        self._metrics.deliveries["delivered"] += 1
        log.info("fax %d delivered to %s", attempt.delivery.fax_id, self.name)

    def _after_failure(self, attempt: Attempt, error: Exception) -> None:
        if not isinstance(error, Error | OSError):
            log.error("a sink failed unexpectedly", exc_info=error)
        attempt.progress.awaiting(None)
        attempt.refresh()
        message = clean(str(error), _MAX_ERROR_BYTES)
        is_news = message != attempt.delivery.error  # A printer that is off all night gets one line, not a thousand.
        attempt.delivery, step = attempt.delivery.not_delivered(error, message)
        delivery = attempt.delivery
        now = time.monotonic()

        if step is NextStep.FOLLOW:
            spacing = _FOLLOW_SPACING_SECONDS * len(self._faxes_resting_until)
            self._faxes_resting_until[delivery.fax_id] = now + _FOLLOW_SECONDS + spacing
            self.last_error = delivery.error
            if is_news and delivery.state is DeliveryState.WAITING:
                log.warning("fax %d is waiting at %s: %s", delivery.fax_id, self.name, message)
            return
        if not delivery.is_open:
            self._sink_has_answered()
            self._metrics.deliveries[delivery.state] += 1
            verdict = "may not have reached" if delivery.state is DeliveryState.UNKNOWN else "not delivered to"
            log.warning("fax %d %s %s: %s", delivery.fax_id, verdict, self.name, message)
            return

        if step is NextStep.RETRY:
            delay = retry_delay(retries=delivery.retries, copies=delivery.checkpoint.copies)
            self._faxes_resting_until[delivery.fax_id] = now + delay
            if delivery.retries > 1:
                self._retries_resting_until = now + _RETRY_SPACING_SECONDS
        elif now >= self._resting_until:  # Faxes that fail together are one failure of the sink.
            self._failures += 1
            self._resting_until = now + sink_delay(self._failures)
        if step is NextStep.WAIT and delivery.is_followed:
            self._faxes_resting_until[delivery.fax_id] = self._resting_until
        self.last_error = message
        self._metrics.deliveries["retried"] += 1
        if is_news:
            log.warning("fax %d not delivered to %s, will retry: %s", delivery.fax_id, self.name, message)

    def _sink_has_answered(self) -> None:
        self.last_error = None
        self._failures = 0
        self._resting_until = 0
