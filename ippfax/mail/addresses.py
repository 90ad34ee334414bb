"""Mail addresses, as an envelope can have them."""

import re

_ADDRESS = re.compile(r"[\w.!#$%&'*+/=^`{|}~-]+@[\w.-]+", re.ASCII)


def is_address(text: str) -> bool:
    return _ADDRESS.fullmatch(text) is not None


def without_name(sender: str) -> str:
    """The address in `Fax <fax@example.org>`."""
    return re.sub(r".*<|>.*", "", sender)
