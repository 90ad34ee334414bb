"""`mailto:ADDRESS`: a mail through the server in [mail]. Each address has a state of its own, and gets one copy."""

from collections.abc import Sequence
from urllib.parse import unquote

from ippfax.common.threads import run_detached
from ippfax.export.rendition import NAMES, Rendition
from ippfax.mail import smtp
from ippfax.mail.addresses import is_address
from ippfax.model.checkpoint import Recipient, RecipientState
from ippfax.model.errors import Deferred, SinkTrouble, Unconfirmed
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks import mail_message
from ippfax.sinks.base import DeliveryRequest, Sink, SinkSettings
from ippfax.sinks.mail_transaction import Transaction
from ippfax.sinks.options import parse_options

_MAX_ATTACHMENT_BYTES = 18_000_000  # Most servers take 25 MB, and base64 adds a third.


class Mailer(Sink):
    def __init__(self, addresses: list[str], rendition: Rendition, mail: Mail) -> None:
        self._addresses = addresses
        self._rendition = rendition
        self._mail = mail

    async def deliver(self, request: DeliveryRequest) -> None:
        progress = request.progress
        pending = [item.address for item in self._recipients(request) if item.state is RecipientState.PENDING]
        if pending:
            async with request.rendered(self._rendition) as paths:
                too_large_for = pending
                if sum(path.stat().st_size for path in paths) <= _MAX_ATTACHMENT_BYTES:
                    message = await run_detached(
                        mail_message.compose, request, self._mail.sender, self._addresses, paths
                    )
                    too_large_for = await self._transaction(request, is_notice=False).run(message, pending)
                if too_large_for:
                    notice = mail_message.compose(request, self._mail.sender, self._addresses, attachments=[])
                    await self._transaction(request, is_notice=True).run(notice, too_large_for)
        progress.awaiting(None)
        _check_all_have_it(self._recipients(request))

    async def probe(self) -> None:
        async with smtp.session(self._mail, trouble=SinkTrouble):
            pass

    def _recipients(self, request: DeliveryRequest) -> list[Recipient]:
        return [request.progress.checkpoint.recipient(address) for address in self._addresses]

    def _transaction(self, request: DeliveryRequest, *, is_notice: bool) -> Transaction:
        return Transaction(self._mail, request.progress, all_addresses=self._addresses, is_notice=is_notice)


def _check_all_have_it(recipients: Sequence[Recipient]) -> None:
    """A notice is no delivery: retention must not take a fax that nobody has a copy of."""
    missed = [recipient for recipient in recipients if recipient.state is not RecipientState.DELIVERED]
    if not missed:
        return
    message = "; ".join(map(_explain, missed))
    states = {recipient.state for recipient in missed}
    if RecipientState.PENDING in states:
        raise Deferred(message)
    if RecipientState.UNKNOWN in states:
        raise Unconfirmed(message)
    raise NotDelivered(message)


def _explain(recipient: Recipient) -> str:
    match recipient.state:
        case RecipientState.NOTIFIED:
            return f"the fax is too large to attach, so only a notice was mailed to {recipient.address}"
        case RecipientState.UNKNOWN:
            return f"the mail for {recipient.address} went out, and the server never said whether it took it"
        case RecipientState.REFUSED:
            return f"the mail server refused {recipient.address}: {recipient.reason}"
        case _:
            return f"the mail server has not taken it for {recipient.address} yet: {recipient.reason}"


def make(uri: str, settings: SinkSettings) -> Sink:
    listed, _, query = uri.removeprefix("mailto:").partition("?")
    addresses = list(dict.fromkeys(unquote(listed).split(",")))
    if not all(map(is_address, addresses)):
        raise Usage("it needs an address, as in mailto:office@example.org")
    # Our own pixels by default, so that a stranger's file reaches nobody's PDF reader.
    rendition = parse_options(query, NAMES, default_format="flatpdf").applied_to(Rendition(format="flatpdf"))
    return Mailer(addresses, rendition, settings.mail)
