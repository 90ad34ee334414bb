"""`webhook:NAME`: a signed notice of each fax, posted to an address from [webhooks]. The document stays here."""

import asyncio
import time

from ippfax.model.entry import InboxEntry
from ippfax.model.errors import Deferred, SinkTrouble
from ippfax.pdfis.errors import NotDelivered
from ippfax.sinks.base import DeliveryRequest, Doubt, Sink, SinkSettings
from ippfax.webhooks.answers import Verdict
from ippfax.webhooks.endpoint import Endpoint

_EVENT = "fax.received"
_FAILURES = {Verdict.TROUBLE: SinkTrouble, Verdict.DEFERRED: Deferred, Verdict.REFUSED: NotDelivered}


class WebhookSink(Sink):
    """Every try for one fax has the same id, so a notice whose answer was lost can be posted again."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.secrets = (endpoint.secret_file,)
        if endpoint.is_exposed:
            self.doubt = Doubt(
                message="posts without TLS, so anyone on the way can read its notices",
                advice="Give it an https:// url.",
            )
        self._endpoint = endpoint
        self._not_before = 0.0  # Monotonic.
        self._why_waiting = ""

    async def deliver(self, request: DeliveryRequest) -> None:
        progress = request.progress
        if (seconds := self._not_before - time.monotonic()) > 0:
            progress.awaiting(self._why_waiting)
            await asyncio.sleep(seconds)
        progress.awaiting(f"the webhook {self._endpoint.name} has not answered yet")
        answer = await self._endpoint.post(
            key=request.key, event=_EVENT, timestamp=request.fax.received, data=notice_of(request.entry)
        )
        if answer.verdict is Verdict.TAKEN:
            return
        self._not_before = time.monotonic() + answer.retry_after
        self._why_waiting = f"{answer.reason}, and has asked for a pause of {answer.retry_after:.0f} seconds"
        raise _FAILURES[answer.verdict](answer.reason)

    async def probe(self) -> None:
        await self._endpoint.probe()


def notice_of(entry: InboxEntry) -> dict[str, object]:
    """The fax as `inbox list --json` has it, without a local path. Other sinks' URIs and errors have those too."""
    notice = entry.as_json()
    del notice["path"]
    deliveries = notice["deliveries"]
    assert isinstance(deliveries, list)
    for delivery in deliveries:
        kind, _, _ = delivery["sink"].partition(":")
        if kind != "webhook":
            delivery.update(sink=f"{kind}:", error=None, recipients=[])
    return notice


def make(uri: str, settings: SinkSettings) -> Sink:
    return WebhookSink(Endpoint(uri.removeprefix("webhook:"), settings.webhooks))
