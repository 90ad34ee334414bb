"""What an address at the SMTP listener stands for: a mailbox, a telephone number, or only a place for bounces."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from email.utils import parseaddr

from ippfax.common import tel_uri
from ippfax.model.mailbox import MAIN_MAILBOX, is_mailbox_name
from ippfax.sources.post import MailRefused, Posting

# RFC 3192 has FAX=+12025550199/T33S=12. Services take the number alone.
_NUMBER = re.compile(
    r"/?(?:fax=)?(?P<number>[+(]*[0-9][0-9 ().-]*(?:(?:x|ext\.?|[pw,]+)[0-9]+)?)(?:/(?:t33s|isub)=(?P<sub>[0-9]+))?/?"
)
# It begins with three digits, as 1-800-flowers does, or has seven in a row. Punctuation does not count.
_LIKE_A_NUMBER = re.compile(r"^[0-9]{3}|[0-9]{7}")
_GENERAL_NAMES = ("fax", "postmaster")


@dataclass(frozen=True, kw_only=True)
class Addressee:
    """With neither field, it takes only reports on the mail that we have sent."""

    mailbox: str | None = None
    number: str | None = None  # A tel: URI.


@dataclass(frozen=True, kw_only=True)
class MailAddresses:
    domains: Sequence[str]
    listed: Sequence[str]  # The receiver's mailboxes. With none, any name is one.
    fallback: str | None  # The source's own mailbox.
    return_address: str  # What our own mail is from.
    added: Callable[[], Sequence[str]] = tuple  # The mailboxes that administrators have added by now.

    def find(self, posting: Posting, recipient: str) -> Addressee:
        """Raises MailRefused for an address that is not ours."""
        name, domain = _split(recipient)
        is_report = not posting.sender
        is_return_address = self.is_return_address(recipient)
        if not self._is_ours(domain, posting) and (name, domain) != ("postmaster", ""):
            if is_return_address:
                return Addressee()
            raise MailRefused("550 5.7.1", f"this server does not relay: it takes mail only for @{self.domains[0]}")
        listed = [MAIN_MAILBOX, *map(str.lower, self.listed), *self.added()]
        if name in listed:
            return Addressee(mailbox=name)
        number = number_in(name)
        if number or _LIKE_A_NUMBER.search(re.sub(r"[\W_]", "", name)):
            if is_return_address and (is_report or not number):
                return Addressee()
            if number:
                return Addressee(number=number)
            # Filed in a mailbox, it would seem to its sender to have been faxed.
            raise MailRefused(
                "550 5.1.3",
                "this is neither a fax number nor a listed mailbox: write a number as +12025550199 or 2025550199x12",
            )
        if name in _GENERAL_NAMES:
            return Addressee(mailbox=(self.fallback or MAIN_MAILBOX).lower())
        if not self.listed and is_mailbox_name(name):
            return Addressee(mailbox=name)
        # A name such as user%elsewhere asks to be relayed, and is no misspelt mailbox.
        if self.fallback and is_mailbox_name(name):
            return Addressee(mailbox=self.fallback.lower())
        if is_report or is_return_address:
            return Addressee()
        raise MailRefused("550 5.1.1", "there is no such mailbox")

    def is_return_address(self, recipient: str) -> bool:
        return recipient.lower() == parseaddr(self.return_address)[1].lower()

    def _is_ours(self, domain: str, posting: Posting) -> bool:
        # Copiers are often given only the server's address.
        literal = domain.strip("[]").removeprefix("ipv6:")
        return literal == posting.own_address or domain in (name.lower().rstrip(".") for name in self.domains)


def number_in(local_part: str) -> str | None:
    """As a tel: URI."""
    match = _NUMBER.fullmatch(local_part.lower())
    if not match:
        return None
    number = tel_uri.parse(match["number"] + (f";isub={match['sub']}" if match["sub"] else ""))
    return str(number) if number else None


def _split(address: str) -> tuple[str, str]:
    name, at, domain = address.lower().rpartition("@")
    if not at:
        return domain, ""
    return name.strip('"'), domain.rstrip(".")
