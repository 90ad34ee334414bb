"""One connection to the SMTP listener. aiosmtpd has the commands, and this has our answers to them."""

import asyncio
import base64
import binascii
import logging
import re
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack
from dataclasses import replace

from aiosmtpd.smtp import MISSING, SMTP, AuthResult, Envelope, Session, TLSSetupException, syntax

from ippfax.sources.post import MailRefused, Posting, PostOffice

log = logging.getLogger("ippfax")
# aiosmtpd logs each command of a stranger's, and a traceback for each handshake that fails.
logging.getLogger("mail.log").setLevel(logging.CRITICAL)

MAX_RECIPIENTS = 100  # The least that RFC 5321 allows.
MAX_MAILS = 100  # On one connection.
MAX_WRONG_PASSWORDS = 3  # Likewise. The receiver has a limit for each peer as well.
_CALL_LIMITS = {"MAIL": MAX_MAILS, "DATA": MAX_MAILS, "RSET": 2 * MAX_MAILS, "RCPT": 10 * MAX_RECIPIENTS, "*": 50}
_MAX_REPLY_CHARACTERS = 490  # RFC 5321 allows a line 512.
_LAST_LINE = b".\r\n"
_NULL_SENDER = "<>"
# Clients that have logged in add this to MAIL, and RFC 4954 lets a server pass over it.
_AUTH_PARAMETER = re.compile(r"(?<=>)(.*?) +AUTH=\S+", re.IGNORECASE)


class _Hooks:
    """aiosmtpd finds these by their names."""

    async def handle_RCPT(
        self, server: "MailSession", session: Session, envelope: Envelope, address: str, options: list[str]
    ) -> str:
        if len(envelope.rcpt_tos) >= MAX_RECIPIENTS:
            return f"452 4.5.3 a mail may have only {MAX_RECIPIENTS} recipients"
        server.post_office().check_recipient(server.posting(), address)
        envelope.rcpt_tos.append(address)
        return "250 2.1.5 OK"

    async def handle_exception(self, error: Exception) -> str:
        if isinstance(error, MailRefused):
            return reply(error.code, str(error))
        if not isinstance(error, TLSSetupException | OSError | EOFError | ValueError | IndexError):
            log.error("the SMTP listener has failed", exc_info=error)
        return "451 4.3.0 the command could not be carried out"


def reply(code: str, text: str) -> str:
    """The text may quote a stranger, and must stay one line of ASCII."""
    return f"{code} {re.sub('[^ -~]', '?', text)[:_MAX_REPLY_CHARACTERS]}"


class MailSession(SMTP):
    """`work` is the last mail that it has handed on, which is finished even if the connection is lost."""

    # The reader holds twice this at most. Mail comes in pieces of that size, and a command is still held to 512 bytes.
    line_length_limit = 65_536

    def __init__(self, post_office: Callable[[], PostOffice], posting: Posting, max_bytes: int) -> None:
        office = post_office()
        super().__init__(
            _Hooks(),
            data_size_limit=max_bytes,
            hostname=re.sub("[^!-~]", "-", office.host_name),
            ident="ESMTP ippfax",
            tls_context=office.tls,
            timeout=office.limits.idle_seconds,
            command_call_limit=_CALL_LIMITS,
            loop=asyncio.get_running_loop(),
        )
        self.post_office = post_office
        self.work: asyncio.Task[str] | None = None
        self.has_ended = asyncio.Event()
        self._posting = posting
        self._max_bytes = max_bytes
        self._wrong_passwords = 0
        self._total_seconds = office.limits.total_seconds

    def posting(self) -> Posting:
        assert self.envelope
        sender = self.envelope.mail_from or ""
        return replace(self._posting, sender="" if sender == _NULL_SENDER else sender)

    def connection_lost(self, error: Exception | None) -> None:
        super().connection_lost(error)
        self.has_ended.set()

    def _timeout_cb(self) -> None:
        """Closing would wait for a peer that does not read."""
        if self.transport:
            self._writer.write(b"421 4.4.2 the connection has been idle for too long\r\n")
            self._writer.transport.abort()

    @syntax("MAIL FROM: <address>", extended=" [SP <mail-parameters>]")
    async def smtp_MAIL(self, arg: str | None) -> None:
        await super().smtp_MAIL(arg and _AUTH_PARAMETER.sub(r"\1", arg))

    # aiosmtpd's own two mechanisms cannot wait for a password to be checked, and scrypt must not block the loop.

    async def auth_PLAIN(self, _: SMTP, args: list[str]) -> AuthResult:
        response = await self._response(args, "")
        if response is None or response.count(b"\0") != 2:
            return await self._unusable(response)
        _on_behalf_of, name, password = response.split(b"\0")
        return await self._log_in(name, password)

    async def auth_LOGIN(self, _: SMTP, args: list[str]) -> AuthResult:
        name = await self._response(args, "Username:")
        password = None if name is None else await self._response([], "Password:")
        if name is None or password is None:
            return await self._unusable(None)
        return await self._log_in(name, password)

    async def _response(self, args: list[str], challenge: str) -> bytes | None:
        """None if the client has been told that it is of no use."""
        if len(args) > 1:
            try:
                return base64.b64decode(args[1], validate=True)
            except binascii.Error:
                raise MailRefused("501 5.5.2", "that is not base64") from None
        response = await self.challenge_auth(challenge)
        return None if response is MISSING or not isinstance(response, bytes) else response

    async def _unusable(self, response: bytes | None) -> AuthResult:
        if response is not None:
            await self.push("501 5.5.2 that is not a name and a password")
        return AuthResult(success=False, handled=True)

    async def _log_in(self, name: bytes, password: bytes) -> AuthResult:
        user_name = await self.post_office().log_in(
            name.decode(errors="replace"), password.decode(errors="replace"), self._posting.peer
        )
        if user_name:
            self._posting = replace(self._posting, user_name=user_name)
            return AuthResult(success=True)
        self._wrong_passwords += 1
        if self._wrong_passwords < MAX_WRONG_PASSWORDS:
            return AuthResult(success=False, handled=False)
        await self.push("421 4.7.0 too many wrong passwords")
        self._writer.close()
        return AuthResult(success=False, handled=True)

    @syntax("STARTTLS", when="tls_context")
    async def smtp_STARTTLS(self, arg: str) -> None:
        if self._tls_protocol:
            raise MailRefused("503 5.5.1", "TLS is in use already")
        await super().smtp_STARTTLS(arg)

    @syntax("DATA")
    async def smtp_DATA(self, arg: str) -> None:
        """aiosmtpd's own keeps the whole mail in memory, refuses long lines, and counts a slow mail as idle."""
        assert self.envelope
        recipients = list(self.envelope.rcpt_tos)
        if not recipients:
            raise MailRefused("503 5.5.1", "no recipient has been taken")
        office, posting = self.post_office(), self.posting()
        self._set_post_data_state()  # type: ignore[no-untyped-call]
        await self.push("354 End data with <CR><LF>.<CR><LF>")
        with ExitStack() as files:
            pieces = self._pieces()
            try:
                path = await office.save(self._limited(pieces), files)
            except MailRefused:
                async for _ in pieces:  # The rest must not be taken for commands.
                    pass
                raise

            async def hand_on(own_files: ExitStack) -> str:
                with own_files:
                    try:
                        return reply("250 2.0.0", await office.accept(posting, recipients, path))
                    except MailRefused as refusal:
                        return reply(refusal.code, str(refusal))

            self.work = asyncio.create_task(hand_on(files.pop_all()))
        self._reset_timeout(self._total_seconds)  # It is the client that waits now.
        try:
            answer = await asyncio.shield(self.work)
        finally:
            self._reset_timeout()
        await self.push(answer)

    async def _limited(self, pieces: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
        size = 0
        async for piece in pieces:
            size += len(piece)
            if size > self._max_bytes:
                raise MailRefused("552 5.3.4", f"the mail is larger than the limit of {self._max_bytes:,} bytes")
            yield piece

    async def _pieces(self) -> AsyncIterator[bytes]:
        """The mail, without the dots that were added to its lines. Only CR LF . CR LF ends it."""
        is_line_start = True
        piece = bytearray()
        while True:
            try:
                line = await self._reader.readuntil(b"\r\n")
            except asyncio.LimitOverrunError as long_line:
                line = await self._reader.read(long_line.consumed)
            if is_line_start and line == _LAST_LINE:
                break
            piece += line.removeprefix(b".") if is_line_start else line
            is_line_start = line.endswith(b"\r\n")
            if len(piece) >= self.line_length_limit:
                yield bytes(piece)
                piece.clear()
        yield bytes(piece)

    def data_received(self, data: bytes) -> None:
        if self.work is None or self.work.done():
            self._reset_timeout()
        super().data_received(data)
