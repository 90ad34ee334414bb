"""The address book as a file that other programs, and our own import, can read."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable

from ippfax.common import vcard
from ippfax.model.address import BookEntry

# A spreadsheet runs a cell that begins like a formula. An import drops the apostrophe that keeps it text, so a name's
# own apostrophe in that place needs another. No name has a semicolon, at which a spreadsheet might split it.
_NEEDS_APOSTROPHE = re.compile(r"""'*[\s"]*[=+\-@＝＋－＠]|'+\d""")
_END_OF_CARD = "END:VCARD\r\n"


def as_csv(entries: Iterable[BookEntry]) -> bytes:
    """A number keeps its tel:, so that no spreadsheet rounds it or drops its first zero."""
    lines = io.StringIO()
    writer = csv.writer(lines)
    writer.writerow(("Name", "Fax"))
    for entry in entries:
        writer.writerow(("'" + entry.name if _NEEDS_APOSTROPHE.match(entry.name) else entry.name, entry.address))
    return codecs.BOM_UTF8 + lines.getvalue().encode()  # Excel needs the mark.


def as_vcard(entries: Iterable[BookEntry]) -> bytes:
    return "".join(map(_card, entries)).encode()


def _card(entry: BookEntry) -> str:
    line = f"URL:{entry.address}"
    if entry.address.startswith("tel:"):
        line = f"TEL;TYPE=FAX:{entry.address.removeprefix('tel:')}"
    return f"{vcard.write(entry.name).removesuffix(_END_OF_CARD)}{line}\r\n{_END_OF_CARD}"


WRITERS: dict[str, Callable[[Iterable[BookEntry]], bytes]] = {"csv": as_csv, "vcf": as_vcard}
