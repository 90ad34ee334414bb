"""Checks the formats that need the whole file, and tells which of them a file claims to be."""

from contextlib import suppress
from typing import IO, BinaryIO, cast

import pikepdf

from ippfax.consumer.checker import pdfraster, pdfx1a
from ippfax.consumer.checker.opened import Opened
from ippfax.consumer.checker.report import Report
from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.secret import Secret

_PROFILES = {"pdfraster": (pdfraster.check, pdfraster.DAMAGE), "pdfx1a": (pdfx1a.check, pdfx1a.DAMAGE)}


def claimed(file: IO[bytes], secret: Secret) -> str | None:
    file.seek(max(file.seek(0, 2) - 1024, 0))
    if b"%PDF-raster-" in file.read():
        return "pdfraster"
    with (
        suppress(pikepdf.PdfError, pikepdf.PasswordError),
        pikepdf.open(cast(BinaryIO, file), password=secret.password or "") as pdf,
    ):
        info = pdf.trailer.get("/Info")
        return "pdfx1a" if isinstance(info, pikepdf.Dictionary) and "/GTS_PDFXVersion" in info else None
    return None


def check(file: IO[bytes], profile: str, secret: Secret) -> Report:
    report, (rules, damage) = Report(profile), _PROFILES[profile]
    try:
        document = Opened(file, secret, report)
        with document.pdf:
            rules(document)
            document.report_damage(damage)
    except (Invalid, pikepdf.PdfError, TypeError) as error:  # pikepdf raises TypeError for bad content streams.
        report.add(damage, None, None, str(error)[-300:])
    return report
