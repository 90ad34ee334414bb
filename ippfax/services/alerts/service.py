"""Looks for trouble, raises an alert when the rules say so, and remembers that it has."""

import asyncio
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ippfax.model.alert import MAX_UNSENT, Alert, Unsent
from ippfax.model.alert_settings import Alerts
from ippfax.model.burst import Burst, Failure, gather
from ippfax.model.errors import DiskError
from ippfax.model.trouble import Change, Sight, after_removal, after_sight
from ippfax.services.alarm import Alarm
from ippfax.services.alerts import wording
from ippfax.services.alerts.outbox import Outbox
from ippfax.services.alerts.recipients import Recipient
from ippfax.storage.alerts import AlertRepository

log = logging.getLogger("ippfax")

LOOK_SECONDS = 1
# There may be many failures on record, so they are read less often.
_MAX_FAILURE_LOOK_SECONDS = 10
# An alert is on the disk before it is sent, unless the disk takes longer than this.
_SAVE_SECONDS = 3


class AlertService:
    """`state` in memory is what counts, and the disk follows as it can. So a full disk holds up no alert."""

    def __init__(self, repository: AlertRepository) -> None:
        self.state = self._saved = repository.load()
        self._repository = repository
        self._settings = Alerts()
        self._look: Callable[[float], Sequence[Sight]] = lambda now: ()
        self._outbox = Outbox(self._record_try)
        self._alarm = Alarm()
        self._burst = Burst()
        self._saving: asyncio.Task[None] | None = None
        self._last_fault: str | None = None

    def configure(
        self, settings: Alerts, recipients: Mapping[str, Recipient], look: Callable[[float], Sequence[Sight]]
    ) -> None:
        """Without recipients it rests, and what fails meanwhile is history when it is next given some."""
        self._settings = settings
        self._look = look
        self._outbox.configure(recipients)
        if recipients:
            self.state = self.state.with_recipients(list(recipients))
        else:
            self.state = replace(self.state, known_failures=None)
        self._alarm.ring()

    async def run(self) -> None:
        while True:
            try:
                if self._settings.to:
                    now = time.time()
                    self.note_sights(self._look(now), now)
            except Exception as error:
                self._log_fault(error)
            await self._save()
            self._outbox.begin_tries(self.state)
            await self._alarm.sleep(LOOK_SECONDS)

    async def watch_failures(self) -> None:
        """A loop of its own, since it waits for the database."""
        while True:
            try:
                if self._settings.to:
                    self.note_failures(await asyncio.to_thread(self._repository.failures), time.time())
            except Exception as error:
                self._log_fault(error)
            await asyncio.sleep(self._failure_look_seconds())

    async def close(self) -> None:
        await self._outbox.close()
        await self._save()

    def note_sights(self, sights: Sequence[Sight], now: float) -> None:
        earlier = {trouble.key: trouble for trouble in self.state.troubles}
        troubles = []
        for sight in sights:
            before = earlier.pop(sight.key, None)
            trouble, change = after_sight(before, sight, now, self._settings)
            troubles.append(trouble)
            if trouble and change is Change.STARTED:
                self._raise(wording.started(trouble, now))
            if before and change is Change.ENDED:
                self._raise(wording.ended(before, sight, now))
        troubles += [after_removal(trouble, now) for trouble in earlier.values()]
        self.state = replace(self.state, troubles=tuple(filter(None, troubles)))

    def note_failures(self, failures: Sequence[Failure], now: float) -> None:
        """`failures` are all that are on record. One that a person has tried again is not, and can be told anew."""
        if not self._settings.to:
            return
        keys = frozenset(failure.key for failure in failures)
        known = keys if self.state.known_failures is None else self.state.known_failures & keys
        known |= {failure.key for failure in failures if failure.is_in_trash}
        self._burst, is_due = gather(self._burst, keys - known, now, self._settings.burst_seconds)
        if is_due:
            self._raise(wording.failed([failure for failure in failures if failure.key not in known], now))
            known = keys
        if known != self.state.known_failures:
            self.state = replace(self.state, known_failures=known)
            self._alarm.ring()

    def _failure_look_seconds(self) -> float:
        if self.state.known_failures is None:  # A reload may switch alerts on, and history ends at the first look.
            return LOOK_SECONDS
        return min(max(self._settings.burst_seconds / 4, LOOK_SECONDS), _MAX_FAILURE_LOOK_SECONDS)

    def _raise(self, alert: Alert) -> None:
        log.warning("alert: %s", alert.summary)
        expected = len(self.state.unsent) + len(self.state.recipients)
        self.state = self.state.with_alert(alert)
        if len(self.state.unsent) < expected:
            log.warning("%d alerts wait for one recipient, so its oldest is dropped", MAX_UNSENT)

    def _record_try(self, unsent: Unsent, error: str | None) -> None:
        self.state = self.state.after_try(unsent, error)
        self._alarm.ring()

    async def _save(self) -> None:
        if self._saving is None or self._saving.done():
            if self.state == self._saved:
                return
            self._saving = asyncio.create_task(self._write())
        await asyncio.wait([self._saving], timeout=_SAVE_SECONDS)

    async def _write(self) -> None:
        with suppress(DiskError):  # It is tried again at the next look.
            while (state := self.state) != self._saved:
                await asyncio.to_thread(self._repository.save, state, self._saved)
                self._saved = state

    def _log_fault(self, error: Exception) -> None:
        """Faxes matter more than alerts, so no fault here stops the receiver."""
        if str(error) != self._last_fault:
            is_bug = not isinstance(error, DiskError)
            log.error("cannot look for trouble: %s", error, exc_info=error if is_bug else None)
        self._last_fault = str(error)
