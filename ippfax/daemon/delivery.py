"""Takes faxes from the spool to their sinks. Each sink has its own loop, so none can hold up another."""

import asyncio
import logging
from collections import Counter
from contextlib import suppress

from ippfax.common.backoff import back_off
from ippfax.common.text import clean
from ippfax.daemon.database import StorageError
from ippfax.daemon.inbox import Delivery, Inbox
from ippfax.daemon.metrics import Metrics
from ippfax.daemon.workers import Failed, Workers
from ippfax.pdfis.errors import Error, OutcomeUnknown
from ippfax.sinks import Parcel, Sink

log = logging.getLogger("ippfax")
FIRST_RETRY, LONGEST_RETRY = 1, 30
# `ippfax inbox reprint` writes to the database from another process.
_POLL_SECONDS = 1
# A fax that kills its worker this often will go on doing so.
_WORKER_TRIES = 5


async def pause(wake: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await wake.wait()
    wake.clear()


class Courier:
    def __init__(self, name: str, sink: Sink, inbox: Inbox, workers: Workers, metrics: Metrics) -> None:
        self.name = name
        self.sink = sink
        self.trouble: str | None = None
        self.wake = asyncio.Event()
        self.busy = False
        self.stopping = False
        self._inbox = inbox
        self._workers = workers
        self._metrics = metrics
        self._unrecorded: list[Delivery] = []
        self._worker_failures: Counter[int] = Counter()

    async def run(self) -> None:
        failures = 0
        while not self.stopping:
            try:
                if not (due := self._unrecorded or self._inbox.next_deliveries(self.name, self.sink.at_once)):
                    await pause(self.wake, _POLL_SECONDS)
                    continue
                self.busy = True
                # If the disk is too full to note an outcome, it is noted later, and nothing is sent again.
                outcomes = self._unrecorded = self._unrecorded or await self._attempt_all(due)
                await asyncio.to_thread(self._inbox.update, *outcomes)
                self._unrecorded = []
                failures = 0 if any(item.state in ("delivered", "failed") for item in outcomes) else failures + 1
            except StorageError as error:
                self.trouble, failures = str(error), failures + 1
            finally:
                self.busy = False
            if failures and not self.stopping:
                await asyncio.sleep(back_off(failures, FIRST_RETRY, LONGEST_RETRY))

    async def _attempt_all(self, due: list[Delivery]) -> list[Delivery]:
        begun = [delivery._replace(state="sending", attempts=delivery.attempts + 1) for delivery in due]
        await asyncio.to_thread(self._inbox.update, *begun)
        return await asyncio.gather(*map(self._attempt, begun, (delivery.state == "sending" for delivery in due)))

    async def _attempt(self, delivery: Delivery, unsure: bool) -> Delivery:
        try:
            if not (fax := self._inbox.get(delivery.fax)):
                return delivery._replace(state="failed")
            key = fax.name + (f"-copy{delivery.round}" if delivery.round > 1 else "")
            await self.sink.deliver(
                Parcel(fax, key, self._inbox.describe(fax), unsure, self._inbox.spool, self._workers)
            )
        except Exception as error:
            return self._failure(delivery, error, unsure)
        self.trouble = None
        del self._worker_failures[fax.id]
        self._metrics.deliveries.labels("delivered").inc()
        log.info("fax %d delivered to %s", fax.id, self.name)
        return delivery._replace(state="delivered", error=None)

    def _failure(self, delivery: Delivery, error: Exception, unsure: bool) -> Delivery:
        again = isinstance(error, OutcomeUnknown | OSError | StorageError) or getattr(error, "retry", False)
        if isinstance(error, Failed) and "disk" not in error.message:
            self._worker_failures[delivery.fax] += 1
            again &= self._worker_failures[delivery.fax] < _WORKER_TRIES
        elif not isinstance(error, Error | OSError):
            log.error("a sink failed unexpectedly", exc_info=error)
        if not again:
            del self._worker_failures[delivery.fax]
        message = clean(str(error), 500)
        if message != self.trouble or not again:
            log.warning("fax %d not delivered to %s%s: %s", delivery.fax, self.name, ", will retry" * again, message)
        self.trouble = message
        self._metrics.deliveries.labels("retried" if again else "failed").inc()
        state = "failed" if not again else "sending" if unsure or isinstance(error, OutcomeUnknown) else "pending"
        return delivery._replace(state=state, error=message)
