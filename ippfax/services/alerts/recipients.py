"""Takes one alert to one recipient, by mail or by webhook."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from typing import Protocol

from ippfax.common.text import clean
from ippfax.common.threads import run_detached
from ippfax.mail import smtp, submission
from ippfax.mail.addresses import is_address, without_name
from ippfax.model.alert import Alert
from ippfax.model.errors import GatewayDown
from ippfax.model.settings import Mail
from ippfax.model.webhook_settings import Webhook
from ippfax.pdfis.errors import Error, Usage
from ippfax.services.alerts import wording
from ippfax.sinks import shown
from ippfax.webhooks.answers import Verdict
from ippfax.webhooks.endpoint import Endpoint

# The server may have such a mail. A second copy is better than none, but a copy every few seconds is not.
_UNANSWERED_SECONDS = 900


@dataclass(frozen=True)
class NotSent:
    reason: str
    retry_after: float = 0


class Recipient(Protocol):
    async def send(self, alert: Alert) -> NotSent | None:
        """None, only on the far end's word that it has the alert."""

    async def probe(self) -> None:
        """Raises an Error if no alert could be sent now. It sends none."""


@dataclass(frozen=True, kw_only=True)
class MailRecipient:
    address: str
    receiver: str  # Its name, for whoever has several.
    mail: Mail

    async def send(self, alert: Alert) -> NotSent | None:
        try:
            result = await submission.submit(self.mail, self.compose(alert), self.address, before_end=_nothing)
        except GatewayDown as error:
            return NotSent(str(error))
        match result.answer:
            case submission.Answer.TAKEN:
                return None
            case submission.Answer.UNANSWERED:
                return NotSent(f"the mail server never said whether it took it: {result.reason}", _UNANSWERED_SECONDS)
            case _:
                return NotSent(f"the mail server has not taken it: {result.reason}")

    async def probe(self) -> None:
        async with smtp.session(self.mail, trouble=GatewayDown):
            pass

    def compose(self, alert: Alert) -> bytes:
        message = EmailMessage()
        message["From"] = self.mail.sender
        message["To"] = self.address
        # A printer names itself. The library decodes an encoded word, and would give that name its line breaks.
        message["Subject"] = clean(f"[{self.receiver}] {alert.summary}").replace("=?", "= ?")
        message["Date"] = formatdate(alert.time, localtime=True)
        # The same at every try, so that a mail system can drop a repeat.
        message["Message-ID"] = f"<{alert.id}@{without_name(self.mail.sender).rpartition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"  # RFC 3834, so that no robot answers it.
        message.set_content(alert.text, cte="quoted-printable")
        return message.as_bytes(policy=SMTP)


@dataclass(frozen=True, kw_only=True)
class WebhookRecipient:
    """Its files are read at each use, which is rare, so that putting a configuration in force cannot fail or wait."""

    name: str
    receiver: str
    webhooks: Mapping[str, Webhook]

    async def send(self, alert: Alert) -> NotSent | None:
        try:
            endpoint = await run_detached(Endpoint, self.name, self.webhooks)
        except Error as error:
            return NotSent(str(error))
        data = {"receiver": self.receiver, "summary": alert.summary, "text": alert.text, **alert.facts}
        answer = await endpoint.post(key=alert.id, event=alert.event, timestamp=wording.stamp(alert.time), data=data)
        if answer.verdict is Verdict.TAKEN:
            return None
        return NotSent(answer.reason, answer.retry_after)

    async def probe(self) -> None:
        await Endpoint(self.name, self.webhooks).probe()


def make(uri: str, *, receiver: str, mail: Mail, webhooks: Mapping[str, Webhook]) -> Recipient:
    """It reads no file. An address may be written without `mailto:`."""
    if uri.startswith("webhook:") and uri.removeprefix("webhook:") in webhooks:
        return WebhookRecipient(name=uri.removeprefix("webhook:"), receiver=receiver, webhooks=webhooks)
    if is_address(uri.removeprefix("mailto:")):
        return MailRecipient(address=uri.removeprefix("mailto:"), receiver=receiver, mail=mail)
    raise Usage(
        f"alerts.to has {shown(uri)!r}: each item must be mailto:ADDRESS, or webhook:NAME with a [webhooks.NAME] table"
    )


async def send_trial(recipient: Recipient) -> None:
    """Raises an Error that says why, unless the far end has taken it."""
    if failure := await recipient.send(wording.trial(time.time())):
        raise Error(failure.reason)


async def _nothing() -> None:
    """No record is needed before a mail's end, since an alert in doubt is sent again."""
