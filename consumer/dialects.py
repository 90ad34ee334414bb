"""The streamable formats, and the few ways in which their structure differs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    name: str
    cache_key: str
    # Resource names end in their object's number, content streams are chained, bands exist, and the
    # resource dictionary ends the page.
    chained: bool


PDFIS = Dialect("pdfis", "Fis_Cache", chained=True)


def recognise(first_object: object) -> Dialect | None:
    if isinstance(first_object, dict) and (
        first_object.get("Type") == "Fis_PDFis" or "Fis_Version" in first_object
    ):
        return PDFIS
    return None
