"""What the SMTP listener asks of the receiver. The listener speaks the protocol, and has no rule of its own."""

import ssl
from collections.abc import AsyncIterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ippfax.model.settings import Access, Limits
from ippfax.pdfis.errors import Error


class MailRefused(Error):
    """`code` is SMTP's reply code with its enhanced status code (RFC 3463), as in "550 5.1.1"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True, kw_only=True)
class Posting:
    """Who is handing in a mail."""

    address: str
    peer: str  # What limits count by.
    own_address: str  # Where it has reached us.
    user_name: str | None  # Proven by a login over TLS.
    sender: str  # From MAIL FROM. A bounce has none.


class PostOffice(Protocol):
    @property
    def host_name(self) -> str: ...

    @property
    def tls(self) -> ssl.SSLContext: ...

    @property
    def access(self) -> Access: ...

    @property
    def limits(self) -> Limits: ...

    async def log_in(self, name: str, password: str, peer: str) -> str | None:
        """The user's name, if the password is right. Raises MailRefused after too many that were not."""

    def check_recipient(self, posting: Posting, recipient: str) -> None:
        """Raises MailRefused unless the address is ours, and this sender may write to it."""

    async def save(self, message: AsyncIterator[bytes], files: ExitStack) -> Path:
        """The file goes when `files` closes."""

    async def accept(self, posting: Posting, recipients: list[str], message: Path) -> str:
        """Says what has become of the mail, once all of that is safe on the disk. Raises MailRefused."""
