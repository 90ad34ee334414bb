"""One mail to some addresses, and what each of the server's replies means for them."""

from collections.abc import Iterable, Sequence

from ippfax.mail import smtp
from ippfax.mail.addresses import without_name
from ippfax.mail.smtp import Reply, Session
from ippfax.model.checkpoint import Checkpoint, RecipientState
from ippfax.model.errors import SinkTrouble
from ippfax.model.settings import Mail
from ippfax.sinks.progress import Progress

_START_MAIL_INPUT = 354
_CLOSING = 421
_LOGIN_REQUIRED = 530
_EXCEEDED_STORAGE = 552
_TRANSACTION_FAILED = 554
_TOO_LARGE = ("5.2.3", "5.3.4")  # For the mailbox, and for the system.
_MAILBOX_FULL = "5.2.2"
_POLICY = "5.7."


class Transaction:
    """It records what becomes of each address in the checkpoint, and raises only for trouble with the server."""

    def __init__(self, mail: Mail, progress: Progress, *, all_addresses: Sequence[str], is_notice: bool) -> None:
        self._mail = mail
        self._progress = progress
        self._all_addresses = all_addresses
        self._is_notice = is_notice
        self._too_large_for: list[str] = []

    async def run(self, message: bytes, addresses: list[str]) -> list[str]:
        """Gives the addresses for which the mail is too large. They are still pending."""
        async with smtp.session(self._mail, trouble=SinkTrouble, awaiting=self._progress.awaiting) as session:
            try:
                accepted = await self._send_envelope(session, len(message), addresses)
                if accepted:
                    await self._send_data(session, message, accepted)
            except OSError as error:
                # Those that had the end of the mail stay unknown. The others certainly have nothing.
                pending = [address for address in addresses if self._state_of(address) is RecipientState.PENDING]
                await self._remember(pending, RecipientState.PENDING, smtp.describe(error))
        return self._too_large_for

    async def _send_envelope(self, session: Session, size: int, addresses: list[str]) -> list[str]:
        """Gives the addresses that the server has accepted."""
        if session.announces_less_than(size):
            await self._too_large(addresses, "it takes no mail of this size")
            return []
        reply = await session.mail_from(without_name(self._mail.sender), size)
        if not reply.is_success:
            await self._not_begun(addresses, reply)
            return []
        replies = {}
        for address in addresses:
            replies[address] = await session.recipient(address)
            self._check_not_closing(replies[address])
        # Servers wait until RCPT to say that they will not relay for us at all. That is no fault of any address.
        if len(replies) == len(self._all_addresses) and all(map(_is_against_us, replies.values())):
            raise self._trouble(replies[addresses[0]])
        for address, reply in replies.items():
            if not reply.is_success:
                await self._not_accepted(address, reply)
        return [address for address, reply in replies.items() if reply.is_success]

    async def _send_data(self, session: Session, message: bytes, addresses: list[str]) -> None:
        reply = await session.start_data()
        if reply.code != _START_MAIL_INPUT:
            await self._not_begun(addresses, reply)
            return
        if early_reply := await session.send_content(message):
            await self._not_taken(addresses, early_reply)
            return
        # From the next line on the server may deliver it, whatever becomes of us or of the connection.
        await self._progress.intend(self._with_each(addresses, RecipientState.UNKNOWN))
        reply = await session.end_data()
        if reply.is_success:
            await self._remember(addresses, RecipientState.NOTIFIED if self._is_notice else RecipientState.DELIVERED)
        elif reply.is_temporary or reply.is_permanent:
            await self._not_taken(addresses, reply)

    async def _not_begun(self, addresses: list[str], reply: Reply) -> None:
        """The server has refused MAIL or DATA. Of the fax it has seen only the size."""
        self._check_not_closing(reply)
        if not reply.is_temporary and not _says_too_large(reply):
            raise self._trouble(reply)
        await self._not_taken(addresses, reply)

    async def _not_accepted(self, address: str, reply: Reply) -> None:
        if reply.enhanced_code in _TOO_LARGE:
            await self._too_large([address], str(reply))
        # To RCPT, 552 may mean "too many recipients", which RFC 5321 section 4.5.3.1.10 says to take as temporary.
        elif reply.is_permanent and (reply.code != _EXCEEDED_STORAGE or reply.enhanced_code == _MAILBOX_FULL):
            await self._remember([address], RecipientState.REFUSED, str(reply))
        else:
            await self._remember([address], RecipientState.PENDING, str(reply))

    async def _not_taken(self, addresses: list[str], reply: Reply) -> None:
        if _says_too_large(reply):
            await self._too_large(addresses, str(reply))
        elif reply.is_permanent:
            await self._remember(addresses, RecipientState.REFUSED, str(reply))
        else:
            await self._remember(addresses, RecipientState.PENDING, str(reply))

    async def _too_large(self, addresses: list[str], reason: str) -> None:
        if self._is_notice:  # There is nothing smaller to send.
            await self._remember(addresses, RecipientState.REFUSED, reason)
        else:
            await self._remember(addresses, RecipientState.PENDING, reason)
            self._too_large_for += addresses

    def _check_not_closing(self, reply: Reply) -> None:
        if reply.code == _CLOSING:
            raise self._trouble(reply)

    def _trouble(self, reply: Reply) -> SinkTrouble:
        return SinkTrouble(f"cannot mail through {self._mail.host}: it answers {reply}")

    def _state_of(self, address: str) -> RecipientState:
        return self._progress.checkpoint.recipient(address).state

    def _with_each(self, addresses: Iterable[str], state: RecipientState, reason: str | None = None) -> Checkpoint:
        checkpoint = self._progress.checkpoint
        for address in addresses:
            checkpoint = checkpoint.with_recipient(address, state, reason)
        return checkpoint

    async def _remember(self, addresses: Iterable[str], state: RecipientState, reason: str | None = None) -> None:
        await self._progress.remember(self._with_each(addresses, state, reason))


def _says_too_large(reply: Reply) -> bool:
    return reply.code == _EXCEEDED_STORAGE or reply.enhanced_code in _TOO_LARGE


def _is_against_us(reply: Reply) -> bool:
    return reply.code in (_LOGIN_REQUIRED, _TRANSACTION_FAILED) or reply.enhanced_code.startswith(_POLICY)
