"""The streamable formats, and the few ways in which their structure differs."""

import re
from dataclasses import dataclass

from ippfax.pdfis.errors import Error
from ippfax.pdfis.syntax import Parser

SNIFF_BYTES = 4096


@dataclass(frozen=True)
class Dialect:
    name: str
    cache_key: str
    # Resource names end in their object's number, content streams are chained, bands exist, and the
    # resource dictionary ends the page.
    chained: bool


PDFIS = Dialect("pdfis", "Fis_Cache", chained=True)
PDFAX = Dialect("pdfax", "PDFax_cache", chained=False)


def recognise(first_object: object) -> Dialect | None:
    if isinstance(first_object, dict) and (first_object.get("Type") == "Fis_PDFis" or "Fis_Version" in first_object):
        return PDFIS
    return PDFAX if isinstance(first_object, dict) and "PDFax" in first_object else None


def sniff(start: bytes) -> Dialect | None:
    """The dialect that a file's first SNIFF_BYTES announce."""
    head = re.search(rb"\d\s+\d+\s+obj", start) if start.startswith(b"%PDF-") else None
    try:
        return recognise(Parser(start, head.end()).read()) if head else None
    except Error:
        return None
