"""One session with a mail server, a step at a time, with the timeouts of RFC 5321 section 4.5.3.2."""

import base64
import re
import smtplib
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import TypeVar

from ippfax.common.password_file import read_password
from ippfax.common.text import clean
from ippfax.common.threads import clean_up_detached, run_detached
from ippfax.ipp.client import reason
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import Error

T = TypeVar("T")

COMMAND_TIMEOUT = 300  # For the greeting, MAIL and RCPT.
DATA_START_TIMEOUT = 120
DATA_BLOCK_TIMEOUT = 180
# By now the server may have taken the mail on, and a virus scan can be slow. Giving up early makes duplicates.
DATA_END_TIMEOUT = 600
_QUIT_TIMEOUT = 1
_BLOCK_BYTES = 65_536
_IMPLICIT_TLS_PORT = 465


@dataclass(frozen=True)
class Reply:
    code: int  # It is -1 for a line that is not SMTP.
    text: str

    def __str__(self) -> str:
        return f"{self.code} {self.text}"

    @property
    def is_success(self) -> bool:
        return 200 <= self.code < 300

    @property
    def is_temporary(self) -> bool:
        return 400 <= self.code < 500

    @property
    def is_permanent(self) -> bool:
        return 500 <= self.code < 600

    @property
    def enhanced_code(self) -> str:
        """As RFC 3463 has it, such as 5.3.4. Not every server gives one."""
        match = re.match(r"\d\.\d{1,3}\.\d{1,3}", self.text)
        return match[0] if match else ""


class Session:
    """A server that has greeted us and taken our login. Each step raises OSError if the connection fails."""

    def __init__(self, client: smtplib.SMTP, awaiting: Callable[[str], None]) -> None:
        self._client = client
        self._awaiting = awaiting
        self._wants_bounce = False

    def announces_less_than(self, size: int) -> bool:
        limit = self._client.esmtp_features.get("size", "").strip()
        return limit.isdecimal() and 0 < int(limit) < size

    async def mail_from(self, sender: str, size: int, envelope_id: str | None = None) -> Reply:
        """A bounce names the mail by `envelope_id`, which is letters and digits, if the server has RFC 3461."""
        options = f" SIZE={size}" if self._client.has_extn("size") else ""
        self._wants_bounce = bool(envelope_id) and self._client.has_extn("dsn")
        if self._wants_bounce:
            options += f" RET=HDRS ENVID={envelope_id}"
        return await self._command(f"MAIL FROM:<{sender}>{options}", COMMAND_TIMEOUT)

    async def recipient(self, address: str) -> Reply:
        options = " NOTIFY=FAILURE" if self._wants_bounce else ""
        return await self._command(f"RCPT TO:<{address}>{options}", COMMAND_TIMEOUT)

    async def start_data(self) -> Reply:
        return await self._command("DATA", DATA_START_TIMEOUT)

    async def send_content(self, message: bytes) -> Reply | None:
        """All of the mail but its end, without which the server must drop it. Gives any reply that cuts it off."""
        content = re.sub(rb"(?m)^\.", b"..", message)
        for start in range(0, len(content), _BLOCK_BYTES):
            block = content[start : start + _BLOCK_BYTES]
            try:
                await self._step(DATA_BLOCK_TIMEOUT, self._socket().sendall, block)
            except ConnectionError:
                reply = _reply(*await self._step(_QUIT_TIMEOUT, self._client.getreply))
                if reply.is_success:
                    raise
                return reply
        return None

    async def end_data(self) -> Reply:
        return await self._command(".", DATA_END_TIMEOUT)

    def close(self) -> None:
        """It may be called while a step that was canceled is still waiting, and ends that wait."""
        sock = self._client.sock
        if sock:
            with suppress(OSError):
                sock.settimeout(_QUIT_TIMEOUT)
                sock.sendall(b"QUIT\r\n")
                sock.shutdown(socket.SHUT_RDWR)
        self._client.close()

    async def _command(self, line: str, timeout: float) -> Reply:
        return _reply(*await self._step(timeout, self._client.docmd, line))

    async def _step(self, timeout: float, call: Callable[..., T], *arguments: object) -> T:
        self._awaiting("the mail server has not answered yet")
        self._socket().settimeout(timeout)
        return await run_detached(call, *arguments)

    def _socket(self) -> socket.socket:
        if self._client.sock is None:
            raise smtplib.SMTPServerDisconnected("the connection is closed")
        return self._client.sock


@asynccontextmanager
async def session(
    mail: Mail, *, trouble: type[Error], awaiting: Callable[[str], None] = lambda _: None
) -> AsyncIterator[Session]:
    """Nothing before the first MAIL command is about a fax, so every failure there is raised as `trouble`.

    `awaiting` is told before each step what to say if the server holds it up.
    """
    awaiting("the mail server has not greeted us yet")
    try:
        client = await run_detached(_connect, mail)
    except (OSError, Error, UnicodeError) as error:
        raise trouble(f"cannot mail through {mail.host}: {describe(error)}") from None
    opened = Session(client, awaiting)
    try:
        yield opened
    finally:
        await clean_up_detached(opened.close)


def describe(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPResponseException):
        return f"it answers {_reply(error.smtp_code, error.smtp_error)}"
    if isinstance(error, smtplib.SMTPServerDisconnected):
        # smtplib turns every failure of the connection into this one.
        return reason(error.__context__ or error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, OSError) and not isinstance(error, smtplib.SMTPException):
        return reason(error)
    return str(error)


def _reply(code: int, words: bytes | str) -> Reply:
    if isinstance(words, bytes):
        words = words.decode(errors="replace")
    return Reply(code, clean(words, 200))


def _connect(mail: Mail) -> smtplib.SMTP:
    security = _security(mail)
    client: smtplib.SMTP
    if security == "tls":
        client = smtplib.SMTP_SSL(mail.host, mail.port, timeout=COMMAND_TIMEOUT, context=ssl.create_default_context())
    else:
        client = smtplib.SMTP(mail.host, mail.port, timeout=COMMAND_TIMEOUT)
    try:
        if security == "starttls":
            client.starttls(context=ssl.create_default_context())
        client.ehlo_or_helo_if_needed()
        if mail.user and mail.password_file:
            _log_in(client, mail.user, read_password(mail.password_file))
    except BaseException:
        client.close()
        raise
    return client


def _log_in(client: smtplib.SMTP, user: str, password: str) -> None:
    if user.isascii() and password.isascii():
        client.login(user, password)
        return
    # smtplib takes only ASCII, though PLAIN is UTF-8 by RFC 4616.
    code, words = client.docmd("AUTH", "PLAIN " + base64.b64encode(f"\0{user}\0{password}".encode()).decode())
    if not _reply(code, words).is_success:
        raise smtplib.SMTPAuthenticationError(code, words)


def _security(mail: Mail) -> str:
    if mail.security:
        return mail.security
    if mail.host in ("localhost", "127.0.0.1", "::1"):
        return "none"
    if mail.port == _IMPLICIT_TLS_PORT:
        return "tls"
    return "starttls"
