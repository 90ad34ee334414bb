"""The streamable formats, and the few ways in which their structure differs."""

import re
from dataclasses import dataclass

from ippfax.pdfis.errors import Error
from ippfax.pdfis.syntax import Parser

SNIFF_BYTES = 4096


@dataclass(frozen=True, eq=False, kw_only=True)
class Dialect:
    """A streamable format."""

    name: str
    cache_key: str  # The entry that lets an object outlive its page.
    # Resource names end in their object's number, content streams are chained, bands exist, and the
    # resource dictionary ends the page.
    chained: bool


PDFIS = Dialect(name="pdfis", cache_key="Fis_Cache", chained=True)
PDFAX = Dialect(name="pdfax", cache_key="PDFax_cache", chained=False)


def recognise(first_object: object) -> Dialect | None:
    """The dialect that a document's first object announces."""
    if not isinstance(first_object, dict):
        return None
    if first_object.get("Type") == "Fis_PDFis" or "Fis_Version" in first_object:
        return PDFIS
    if "PDFax" in first_object:
        return PDFAX
    return None


def sniff(start: bytes) -> Dialect | None:
    """The dialect that a file's first SNIFF_BYTES announce."""
    if not start.startswith(b"%PDF-"):
        return None
    head = re.search(rb"\d\s+\d+\s+obj", start)
    if not head:
        return None
    try:
        return recognise(Parser(start, head.end()).read())
    except Error:
        return None
