"""One mail to one address, which must never be sent twice."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from enum import Enum, auto

from ippfax.mail import smtp
from ippfax.mail.addresses import without_name
from ippfax.mail.smtp import Reply, Session
from ippfax.model.errors import GatewayDown
from ippfax.model.settings import Mail

_START_MAIL_INPUT = 354
_CLOSING = 421
_LOGIN_REQUIRED = 530
_EXCEEDED_STORAGE = 552


class Answer(Enum):
    TAKEN = auto()
    DEFERRED = auto()  # The server does not have it, and may take it later.
    REFUSED = auto()
    UNANSWERED = auto()  # All of it went out, so the server may have it.


@dataclass(frozen=True)
class Submitted:
    answer: Answer
    reason: str = ""


async def submit(
    mail: Mail,
    message: bytes,
    address: str,
    *,
    before_end: Callable[[], Awaitable[None]],
    envelope_id: str | None = None,
) -> Submitted:
    """Until `before_end` has returned the server must drop the mail, whatever becomes of us or of the connection.

    Raises GatewayDown, before that, if the server would take no mail from us at all.
    """
    async with smtp.session(mail, trouble=GatewayDown) as session:
        try:
            refusal = await _send_all_but_end(session, mail, message, address, envelope_id)
        except OSError as error:
            return Submitted(Answer.DEFERRED, smtp.describe(error))
        if refusal:
            return _not_taken(refusal)
        await before_end()
        try:
            reply = await session.end_data()
        except OSError as error:
            return Submitted(Answer.UNANSWERED, smtp.describe(error))
    if reply.is_success:
        return Submitted(Answer.TAKEN)
    if reply.is_temporary or reply.is_permanent:
        return _not_taken(reply)
    return Submitted(Answer.UNANSWERED, "its answer is not SMTP")


async def _send_all_but_end(
    session: Session, mail: Mail, message: bytes, address: str, envelope_id: str | None
) -> Reply | None:
    """Gives the reply with which the server has turned this mail away, if it has."""
    if session.announces_less_than(len(message)):
        return Reply(_EXCEEDED_STORAGE, "it takes no mail of this size")
    reply = await session.mail_from(without_name(mail.sender), len(message), envelope_id)
    if reply.code == _EXCEEDED_STORAGE:
        return reply
    if not reply.is_success:
        raise _down(mail, reply)
    reply = await session.recipient(address)
    # Servers wait until RCPT to say that they will not relay for us, and have no code of its own for that.
    if reply.code in (_CLOSING, _LOGIN_REQUIRED) or (not reply.is_success and _refuses_to_relay(reply)):
        raise _down(mail, reply)
    if not reply.is_success:
        return reply
    reply = await session.start_data()
    if reply.code != _START_MAIL_INPUT:
        return reply
    return await session.send_content(message)


def _refuses_to_relay(reply: Reply) -> bool:
    words = reply.text.lower()
    return any(phrase in words for phrase in ("relay access", "relaying", "relay not", "to relay"))


def _not_taken(reply: Reply) -> Submitted:
    return Submitted(Answer.REFUSED if reply.is_permanent else Answer.DEFERRED, str(reply))


def _down(mail: Mail, reply: Reply) -> GatewayDown:
    return GatewayDown(f"cannot mail through {mail.host}: it answers {reply}")
