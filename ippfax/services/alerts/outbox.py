"""Keeps trying each alert until its recipient has it. No recipient waits for another."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable, Mapping

from ippfax.common.backoff import back_off
from ippfax.common.text import clean
from ippfax.model.alert import AlertState, Unsent
from ippfax.services.alerts.recipients import NotSent, Recipient

log = logging.getLogger("ippfax")

_FIRST_DELAY = 1
_MAX_DELAY = 300
_MAX_ERROR_BYTES = 500
# An alert that is cut off by a stop is sent again at the next start, so one under way gets a moment to finish.
_STOP_GRACE_SECONDS = 3


class Outbox:
    """`record` is told of each try, with its error or None. The delays are not stored, so a restart tries at once."""

    def __init__(self, record: Callable[[Unsent, str | None], None]) -> None:
        self._record = record
        self._recipients: Mapping[str, Recipient] = {}
        self._tries: dict[str, asyncio.Task[None]] = {}  # By recipient.
        self._failures: Counter[tuple[str, str]] = Counter()
        # These times are monotonic.
        self._alerts_resting_until: dict[tuple[str, str], float] = {}
        self._recipients_resting_until: dict[str, float] = {}

    def configure(self, recipients: Mapping[str, Recipient]) -> None:
        """A new configuration may have cured the trouble, so everything is tried again at once."""
        self._recipients = recipients
        self._failures.clear()
        self._alerts_resting_until.clear()
        self._recipients_resting_until.clear()

    def begin_tries(self, state: AlertState) -> None:
        now = time.monotonic()
        for uri, recipient in self._recipients.items():
            is_busy = uri in self._tries and not self._tries[uri].done()
            if is_busy or now < self._recipients_resting_until.get(uri, 0):
                continue
            due = [item for item in state.next_in_turn(uri) if now >= self._alerts_resting_until.get(item.key, 0)]
            if due:
                # One that the recipient always refuses must not take every turn.
                unsent = min(due, key=lambda item: self._alerts_resting_until.get(item.key, 0))
                self._tries[uri] = asyncio.create_task(self._try(recipient, unsent))

    async def close(self) -> None:
        if not self._tries:
            return
        await asyncio.wait(self._tries.values(), timeout=_STOP_GRACE_SECONDS)
        for task in self._tries.values():
            task.cancel()
        await asyncio.gather(*self._tries.values(), return_exceptions=True)

    async def _try(self, recipient: Recipient, unsent: Unsent) -> None:
        try:
            failure = await recipient.send(unsent.alert)
        except Exception as error:
            failure = NotSent(f"sending it has failed unexpectedly ({type(error).__name__}): see the log")
            if failure.reason != unsent.error:
                log.exception("an alert could not be sent")
        if failure is None:
            log.info("alerted %s: %s", unsent.recipient, unsent.alert.summary)
            self._failures.pop(unsent.key, None)
            self._alerts_resting_until.pop(unsent.key, None)
            self._record(unsent, None)
            return
        reason = clean(failure.reason, _MAX_ERROR_BYTES)
        if reason != unsent.error:
            log.warning("an alert has not reached %s, will retry: %s", unsent.recipient, reason)
        self._failures[unsent.key] += 1
        now = time.monotonic()
        self._alerts_resting_until[unsent.key] = now + back_off(self._failures[unsent.key], _FIRST_DELAY, _MAX_DELAY)
        self._recipients_resting_until[unsent.recipient] = now + failure.retry_after
        self._record(unsent, reason)
