"""The names of mailboxes."""

import re

from ippfax.pdfis.errors import Usage

MAIN_MAILBOX = "main"  # For a fax whose sender names no mailbox.
REPORTS_MAILBOX = "reports"  # For the confirmation sheets of outgoing faxes.


def is_mailbox_name(name: str) -> bool:
    return bool(re.fullmatch(r"[a-z0-9][a-z0-9._+-]{0,63}", name))


def check_mailbox(name: str) -> str:
    """A name as a person typed it, in the lower case in which it is stored."""
    if not is_mailbox_name(name.lower()):
        raise Usage(f"{name!r} is not a mailbox name: use up to 64 letters, digits and . _ + -")
    return name.lower()
