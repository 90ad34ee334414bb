"""Telephone numbers, as people type them."""

import re
import unicodedata

# The scheme, the trunk prefix in +44 (0)20…, and a URI's parameters.
_NOT_DIALLED = r"^tel:|\(0\)|;.*"
# Spaces, punctuation, typographic dashes, and the invisible direction marks that come with a pasted number.
_SEPARATORS = r"[\s().\u2010-\u2015\u200e\u200f\u202a-\u202e/-]|%20"


def telephone(text: str) -> str | None:
    """A number as a `tel:` URI, however it was written. None if the text is not a number."""
    number = unicodedata.normalize("NFKC", text).strip().lower()
    number = re.sub(_NOT_DIALLED, "", number)
    number = re.sub(_SEPARATORS, "", number)
    number = number.replace("%2b", "+")
    if not re.fullmatch(r"\+?[0-9]{2,20}", number):
        return None
    return f"tel:{number}"
