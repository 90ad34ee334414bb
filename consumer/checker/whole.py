"""Checks the formats that need the whole file, and tells which of them a file claims to be."""

import os
from typing import IO, BinaryIO, cast

import pikepdf

from ippfax.consumer.checker.opened import OpenedPdf
from ippfax.consumer.checker.pdfraster import PDFRASTER_SYNTAX_RULE, check_pdfraster
from ippfax.consumer.checker.pdfx1a import PDFX1A_SYNTAX_RULE, check_pdfx1a
from ippfax.consumer.checker.report import Report
from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.secret import Secret

# For each profile: its rules, and the clause that a file breaks if it is not sound PDF.
_PROFILES = {
    "pdfraster": (check_pdfraster, PDFRASTER_SYNTAX_RULE),
    "pdfx1a": (check_pdfx1a, PDFX1A_SYNTAX_RULE),
}
# PDF/raster's mark is on the line before the last startxref.
_TAIL_BYTES = 1024
_MAX_MESSAGE_LENGTH = 300


def claimed_profile(file: IO[bytes], secret: Secret) -> str | None:
    size = file.seek(0, os.SEEK_END)
    file.seek(max(size - _TAIL_BYTES, 0))
    if b"%PDF-raster-" in file.read():
        return "pdfraster"
    try:
        with pikepdf.open(cast(BinaryIO, file), password=secret.password or "") as pdf:
            info = pdf.trailer.get("/Info")
            if isinstance(info, pikepdf.Dictionary) and "/GTS_PDFXVersion" in info:
                return "pdfx1a"
    except (pikepdf.PdfError, pikepdf.PasswordError):
        pass  # A file that cannot be opened claims nothing.
    return None


def check_whole_file(file: IO[bytes], profile: str, secret: Secret) -> Report:
    report = Report(profile=profile)
    check_rules, syntax_rule = _PROFILES[profile]
    try:
        document = OpenedPdf(file, secret, report)
        with document.pdf:
            check_rules(document)
            document.report_repairs(syntax_rule)
    except (Invalid, pikepdf.PdfError, TypeError) as error:  # pikepdf raises TypeError for bad content streams.
        report.add(syntax_rule, None, None, str(error)[-_MAX_MESSAGE_LENGTH:])
    return report
