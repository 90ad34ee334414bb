"""Whether each telephone gateway is up, from its calls and from probes."""

import asyncio
import logging
import time

from ippfax.common.backoff import back_off
from ippfax.common.text import clean
from ippfax.gateways.base import TelephoneGateway
from ippfax.model.links import LinkStatus
from ippfax.pdfis.errors import Error

log = logging.getLogger("ippfax")

PROBE_SECONDS = 60
PROBE_TIMEOUT = 20
_FIRST_DELAY = 1
_MAX_DELAY = 30


class GatewayLink:
    """A probe cannot show every fault that a call can, so it does not undo at once what a call has found."""

    def __init__(self, label: str, gateway: TelephoneGateway) -> None:
        self.label = label
        self.gateway = gateway
        self.rests_until = 0.0  # No new call is begun before this Unix time.
        self._error: str | None = None
        self._down_since: float | None = None
        self._failed_calls = 0
        self._has_tried = False

    @property
    def status(self) -> LinkStatus:
        return LinkStatus(
            kind="gateway", label=self.label, error=self._error, down_since=self._down_since, has_tried=self._has_tried
        )

    def call_failed(self, error: str) -> None:
        self._failed_calls += 1
        self.rests_until = time.time() + back_off(self._failed_calls, _FIRST_DELAY, _MAX_DELAY)
        self._note(error)

    def call_worked(self) -> None:
        self._failed_calls = 0
        self.rests_until = 0
        self._note(None)

    async def watch(self) -> None:
        failures = 0
        while True:
            if error := await self._probe():
                failures += 1
                self._note(error)
                await asyncio.sleep(back_off(failures, _FIRST_DELAY, _MAX_DELAY))
                continue
            failures = 0
            if time.time() > self.rests_until + _MAX_DELAY:
                self.call_worked()
            await asyncio.sleep(_MAX_DELAY if self._error else PROBE_SECONDS)

    async def _probe(self) -> str | None:
        try:
            async with asyncio.timeout(PROBE_TIMEOUT):
                await self.gateway.probe()
        except (Error, OSError) as error:
            return clean(str(error)) or "it does not answer"  # A TimeoutError has no words.
        return None

    def _note(self, error: str | None) -> None:
        if error and not self._error:
            log.warning("the gateway %s is down: %s", self.label, error)
            self._down_since = time.time()
        if self._error and not error:
            log.info("the gateway %s is up again", self.label)
            self._down_since = None
        self._error = error
        self._has_tried = True
