"""Telephone numbers, as people type them."""

import re
import unicodedata


def telephone(text: str) -> str | None:
    """A number as a `tel:` URI, however it was written."""
    number = re.sub(r"^tel:|\(0\)|;.*", "", unicodedata.normalize("NFKC", text).strip().lower())
    number = re.sub(r"[\s().\u2010-\u2015\u200e\u200f\u202a-\u202e/-]|%20", "", number).replace("%2b", "+")
    return f"tel:{number}" if re.fullmatch(r"\+?[0-9]{2,20}", number) else None
