"""Keeps an eye on each sink between faxes: whether it answers, since when it has not, and what a printer says."""

import asyncio
import logging
import time
from collections.abc import Mapping
from contextlib import suppress

from ippfax.common.text import clean
from ippfax.model.errors import DiskError
from ippfax.model.printer_reading import PrinterReading
from ippfax.model.trouble import Seen
from ippfax.pdfis.errors import Error
from ippfax.services.delivery import DeliveryQueue
from ippfax.storage.deliveries import DeliveryRepository
from ippfax.storage.store import Store

log = logging.getLogger("ippfax")

TICK_SECONDS = 1
PRINTER_SECONDS = 30
PROBE_SECONDS = 60
_PROBE_TIMEOUT = 20
_MAX_ERROR_BYTES = 500


class SinkWatch:
    """One sink. It is never asked while it is being given a fax, nor again while a question is unanswered."""

    def __init__(self, queue: DeliveryQueue, deliveries: DeliveryRepository) -> None:
        self.queue = queue
        self._deliveries = deliveries
        self.reading: PrinterReading | None = None
        self.read_at: float | None = None  # A Unix time, as is the next.
        self.down_since: float | None = None
        self.probe_error: str | None = None
        self.is_reading_stale = False  # The last question has had no answer.
        self._has_probed = False
        self._has_delivered = False  # Since it was last in trouble.
        self._delivered = queue.delivered
        self._probe: asyncio.Task[None] | None = None
        self._probe_began: float | None = None  # Monotonic.

    @property
    def error(self) -> str | None:
        """Why it is down, if it is. A try's error is out of date once no fax is waiting and a probe has said more."""
        queue = self.queue
        if queue.pause:
            return queue.pause
        if queue.last_error and (not self._has_probed or self._has_waiting()):
            return queue.last_error
        return self.probe_error

    def see(self) -> tuple[Seen, str]:
        """For alerts, with the error if it is down."""
        self._follow_deliveries()
        queue = self.queue
        waiting = self._has_waiting()
        if error := queue.pause or (queue.last_error if waiting else None):
            self._has_delivered = False
            return Seen.DOWN if self.probe_error else Seen.DOWN_FOR_FAXES, error
        if self.probe_error:
            self._has_delivered = False
            return Seen.DOWN, self.probe_error
        if self._has_delivered:
            return Seen.WORKING, ""
        if self._has_probed and not waiting:  # With faxes waiting, their next try will show more.
            return Seen.ANSWERING, ""
        return Seen.NOTHING, ""

    def tick(self, interval: float | None) -> None:
        """`interval` is the seconds between two probes, or None if there are to be none."""
        self._follow_deliveries()
        queue = self.queue
        age = None if self._probe_began is None else time.monotonic() - self._probe_began
        if self._probe and not self._probe.done():
            # It is left to run, since a thread that hangs on a share cannot be ended, and each new one would hang too.
            if age and age > _PROBE_TIMEOUT:
                self.probe_error = "it does not answer"
                self.is_reading_stale = True
        elif interval is not None and (age is None or age >= interval) and not (queue.is_busy or queue.streamed):
            self._probe_began = time.monotonic()
            self._probe = asyncio.create_task(self._ask())
        if self.error:
            self.down_since = self.down_since or time.time()
        else:
            self.down_since = None

    def reset(self, *, is_probed: bool) -> None:
        """For new settings, which are tried at once."""
        if self._probe:
            self._probe.cancel()
        self._probe = self._probe_began = None
        if not is_probed:
            self.probe_error = None
            self._has_probed = False

    def _has_waiting(self) -> bool:
        return bool(self._deliveries.next_open(self.queue.name, 1))

    def _follow_deliveries(self) -> None:
        if self.queue.delivered != self._delivered:
            self._delivered = self.queue.delivered
            self._has_delivered = True
            self.probe_error = None

    async def _ask(self) -> None:
        error = reading = None
        try:
            reading = await self.queue.sink.read_state()
        except (Error, OSError) as failure:
            error = clean(str(failure), _MAX_ERROR_BYTES) or "it does not answer"
        except Exception as failure:
            error = f"asking it has failed unexpectedly ({type(failure).__name__}): see the log"
            if error != self.probe_error:
                log.exception("the sink %s could not be asked", self.queue.name)
        else:
            if reading:
                self.reading, self.read_at = reading, time.time()
            if reading and not reading.can_print:
                error = f"the printer cannot print: {', '.join(reading.causes) or 'it gives no reason'}"
        self._follow_deliveries()
        self.probe_error = error
        self.is_reading_stale = reading is None
        self._has_probed = True
        if error:
            self.down_since = self.down_since or time.time()


class SinkWatcher:
    """All the sinks of the configuration. Printers' names are stored, so that one which is off still has its own."""

    def __init__(self, store: Store) -> None:
        self.watches: dict[str, SinkWatch] = {}
        self.printer_names = store.alerts.printer_names()
        self._saved_names = dict(self.printer_names)
        self._store = store
        self._alert_seconds: float | None = None
        self._has_status_page = False

    def configure(
        self, queues: Mapping[str, DeliveryQueue], *, alert_seconds: float | None, has_status_page: bool
    ) -> None:
        """`alert_seconds` is how long a sink may be down before that is told, or None if nobody is told."""
        self._alert_seconds = alert_seconds
        self._has_status_page = has_status_page
        for watch in self.watches.values():
            watch.reset(is_probed=self._interval(watch) is not None)
        self.watches = {
            uri: self.watches.get(uri) or SinkWatch(queue, self._store.deliveries) for uri, queue in queues.items()
        }

    async def run(self) -> None:
        try:
            while True:
                for uri, watch in self.watches.items():
                    with suppress(DiskError):
                        watch.tick(self._interval(watch))
                    if watch.reading and watch.reading.name:
                        self.printer_names[uri] = watch.reading.name
                if self.printer_names != self._saved_names:
                    self._saved_names = dict(self.printer_names)
                    with suppress(DiskError):
                        await asyncio.to_thread(self._store.alerts.save_printer_names, self._saved_names)
                await asyncio.sleep(TICK_SECONDS)
        finally:
            for watch in self.watches.values():
                watch.reset(is_probed=False)

    def _interval(self, watch: SinkWatch) -> float | None:
        """Other sinks have nothing to show on the status page, so they are left alone unless alerts need to know."""
        is_printer = watch.queue.sink.reports_state
        interval = PRINTER_SECONDS if is_printer else PROBE_SECONDS
        if self._alert_seconds is not None:
            return min(interval, self._alert_seconds / 4)
        if is_printer and self._has_status_page:
            return interval
        return None
