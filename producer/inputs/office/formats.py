"""Tells the format of an office file by its content, and makes the copy of it that LibreOffice gets.

LibreOffice prints what it can of a damaged file and says nothing, so damage is looked for here. Whatever its settings
say, it also reads the files that backgrounds and RTF fields link to, so the copy has those links taken out.
"""

import codecs
import re
import shutil
import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import IO, NamedTuple
from xml.parsers import expat

import olefile

from ippfax.pdfis.errors import Invalid, OverLimit, Truncated, Unsupported
from ippfax.producer.inputs.office import review_marks, rtf_links
from ippfax.producer.inputs.office.review_marks import ReviewMarks
from ippfax.producer.inputs.office.xml_links import LINKING_FIELDS, XmlSurvey

NEEDS_PASSWORD = "the document is protected by a password: save a copy without one, or export it as PDF"
# An office file, or the parts of one after unpacking. A sheet of a million cells takes 40 MB.
MAX_OFFICE_BYTES = 268_435_456


class Application(Enum):
    """The part of LibreOffice that opens a format. Debian has a package for each."""

    WRITER = "Writer"
    CALC = "Calc"
    IMPRESS = "Impress"
    DRAW = "Draw"


class Format(NamedTuple):
    """A format of office file."""

    name: str
    application: Application
    import_filter: str


@dataclass(frozen=True, kw_only=True)
class OfficeFile:
    """What a look into an office file has found."""

    format: Format
    has_links: bool = False
    has_print_range: bool = False
    review_marks: ReviewMarks = ReviewMarks.NONE
    encrypted: bool = False  # It may open all the same: Excel locks a workbook with a password that everybody knows.


_RTF = Format("RTF document", Application.WRITER, "Rich Text Format")
_DOC = Format("Word document", Application.WRITER, "MS Word 97")
_XLS = Format("Excel workbook", Application.CALC, "MS Excel 97")
_PPT = Format("PowerPoint presentation", Application.IMPRESS, "MS PowerPoint 97")
# Office Open XML, by the start of the name of its main part.
_OOXML = {
    "word/document": Format("Word document", Application.WRITER, "MS Word 2007 XML"),
    "xl/workbook.xml": Format("Excel workbook", Application.CALC, "Calc MS Excel 2007 XML"),
    "xl/workbook.bin": Format("Excel workbook", Application.CALC, "Calc MS Excel 2007 Binary"),
    "ppt/presentation": Format("PowerPoint presentation", Application.IMPRESS, "Impress MS PowerPoint 2007 XML"),
}
# OpenDocument, by the word in its media type: the format in a ZIP file, and the filter for flat XML.
_OPENDOCUMENT_TYPE = re.compile(r"application/vnd\.oasis\.opendocument\.([a-z]+)")
_OPENDOCUMENT = {
    "text": (Format("OpenDocument text", Application.WRITER, "writer8"), "OpenDocument Text Flat XML"),
    "spreadsheet": (Format("OpenDocument spreadsheet", Application.CALC, "calc8"), "OpenDocument Spreadsheet Flat XML"),
    "presentation": (
        Format("OpenDocument presentation", Application.IMPRESS, "impress8"),
        "OpenDocument Presentation Flat XML",
    ),
    "graphics": (Format("OpenDocument drawing", Application.DRAW, "draw8"), "OpenDocument Drawing Flat XML"),
}
# What else comes in a ZIP file, by the end of the name of a part.
_OTHER_PACKAGES = {
    "META-INF/container.xml": "an EPUB book",
    ".fdseq": "an XPS document",
    ".iwa": "a Pages, Numbers or Keynote document",
}
_MANIFEST = "META-INF/manifest.xml"
_MAX_MEDIA_TYPE_BYTES = 100
_CHUNK_BYTES = 1_048_576

# In a .doc file, a field begins with the byte 0x13, and its text has one or two bytes for each character.
_DOC_FIELD_NAMES = "|".join(r"\x00?".join(name) for name in LINKING_FIELDS)
_DOC_LINK = re.compile(rf"\x13[\x00 ]{{0,16}}(?:{_DOC_FIELD_NAMES})\x00? ".encode())
# In [MS-ODRAW], a picture's property pibName, and then its pibFlags with the bit for a link to a file.
_LINKED_PICTURE = re.compile(rb"\x05\xc1..\0\0\x06\x01[\x08-\x0f]\0\0\0", re.DOTALL)
# In [MS-DOC], the flag fEncrypted is the lowest bit of this byte.
_DOC_FLAGS_OFFSET = 11
# The types of record in [MS-XLS].
_XLS_FILE_PASS = 0x002F
_XLS_NAME = 0x0018
_XLS_SUPPORTING_BOOK = 0x01AE
_XLS_END_OF_GLOBALS = 0x000A
_XLS_BUILT_IN_NAME = 0x20
_XLS_PRINT_AREA = b"\x00\x06"
_XLS_NAME_OFFSET = 14
_XLS_OWN_BOOK_BYTES = 4  # A longer record has the path of another workbook.


def prepare(path: Path, copy: Path) -> OfficeFile:
    """Write the copy, and say what the file is. It raises an error for one that is damaged, or is no document."""
    _check_size(path.stat().st_size)
    with path.open("rb") as file, copy.open("wb") as out:
        start = file.read(_CHUNK_BYTES).removeprefix(codecs.BOM_UTF8).lstrip()
        file.seek(0)
        if start.startswith(b"PK"):
            return _prepare_zip(file, out)
        if start.startswith(b"<"):
            return _prepare_flat(file, out)
        if start.startswith(b"{"):
            return _prepare_rtf(file, out)
        shutil.copyfileobj(file, out)
        return _examine_ole(file)


def _check_size(size: int) -> None:
    if size > MAX_OFFICE_BYTES:
        raise OverLimit(f"an office document may have at most {MAX_OFFICE_BYTES:,} bytes, when it is unpacked")


def _prepare_zip(file: IO[bytes], out: IO[bytes]) -> OfficeFile:
    try:
        with zipfile.ZipFile(file) as package:
            format = _format_of_package(package)
            _check_size(sum(part.file_size for part in package.infolist()))
            survey = _copy_package(package, out)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError):
        raise Invalid("this office document or ZIP archive is damaged or cut short") from None
    return _surveyed(format, survey)


def _surveyed(format: Format, survey: XmlSurvey) -> OfficeFile:
    return OfficeFile(
        format=format,
        has_links=survey.has_links,
        has_print_range=survey.has_print_range,
        review_marks=survey.review_marks,
    )


def _format_of_package(package: zipfile.ZipFile) -> Format:
    names = package.namelist()
    if "mimetype" in names:
        with package.open("mimetype") as part:
            media_type = part.read(_MAX_MEDIA_TYPE_BYTES).decode("ascii", "replace")
        if media_type.startswith(("application/vnd.oasis.", "application/vnd.sun.xml.")):
            return _opendocument(media_type)[0]
    for start, format in _OOXML.items():
        if any(name.startswith(start) for name in names):
            return format
    for end, what in _OTHER_PACKAGES.items():
        if any(name.endswith(end) for name in names):
            raise Unsupported(f"this is {what}: export it as PDF first")
    raise Unsupported("this is a ZIP archive: unpack it first")


def _opendocument(media_type: str) -> tuple[Format, str]:
    match = _OPENDOCUMENT_TYPE.match(media_type)
    if not match or match[1] not in _OPENDOCUMENT:
        raise Unsupported("this office file is no text, spreadsheet, presentation or drawing: export it as PDF first")
    return _OPENDOCUMENT[match[1]]


def _copy_package(package: zipfile.ZipFile, out: IO[bytes]) -> XmlSurvey:
    """Copy every part, which has its checksum tested on the way."""
    survey = XmlSurvey(packaged=True)
    if _MANIFEST in package.namelist():  # The parts that it says are encrypted are not XML.
        with package.open(_MANIFEST) as part:
            _survey_xml(survey, part)
        if survey.encrypted:
            raise Unsupported(NEEDS_PASSWORD)
    with zipfile.ZipFile(out, "w") as copy:
        for name, entry in {entry.filename: entry for entry in package.infolist() if not entry.is_dir()}.items():
            with package.open(entry) as part, copy.open(name, "w") as copied_part:
                if entry.file_size and name.endswith((".xml", ".rels")):
                    _copy_xml(survey, part, copied_part)
                else:
                    shutil.copyfileobj(part, copied_part)
    return survey


def _copy_xml(survey: XmlSurvey, file: IO[bytes], out: IO[bytes]) -> None:
    leads_outside = _survey_xml(survey, file)
    file.seek(0)
    if leads_outside:
        survey.copy_unlinked(file, out)
    else:
        shutil.copyfileobj(file, out)


def _survey_xml(survey: XmlSurvey, file: IO[bytes]) -> bool:
    try:
        return survey.read(file)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise Invalid(f"the document is damaged or cut short: its XML fails with {error}") from None


def _prepare_flat(file: IO[bytes], out: IO[bytes]) -> OfficeFile:
    survey = XmlSurvey(packaged=False)
    _copy_xml(survey, file, out)
    format, flat_filter = _opendocument(survey.media_type)
    format = format._replace(import_filter=flat_filter)
    return _surveyed(format, survey)


def _prepare_rtf(file: IO[bytes], out: IO[bytes]) -> OfficeFile:
    document = bytearray(file.read().removeprefix(codecs.BOM_UTF8).lstrip())
    has_links = rtf_links.unlink(document)
    out.write(document)
    return OfficeFile(format=_RTF, has_links=has_links, review_marks=review_marks.in_rtf(document))


def _examine_ole(file: IO[bytes]) -> OfficeFile:
    try:
        with olefile.OleFileIO(file) as storage:
            streams = {path[0].lower(): _whole_stream(storage, path) for path in storage.listdir() if len(path) == 1}
    except (OSError, ValueError, IndexError, OverflowError, RecursionError, struct.error):
        raise Invalid("this office document is damaged or cut short") from None
    if "encryptedpackage" in streams or "encryptedsummary" in streams:
        raise Unsupported(NEEDS_PASSWORD)
    if text := streams.get("worddocument"):
        if len(text) > _DOC_FLAGS_OFFSET and text[_DOC_FLAGS_OFFSET] & 1:
            raise Unsupported(NEEDS_PASSWORD)
        return OfficeFile(
            format=_DOC, has_links=bool(_DOC_LINK.search(text)), review_marks=review_marks.in_doc(streams)
        )
    if workbook := streams.get("workbook") or streams.get("book"):
        return _examine_workbook(workbook)
    if slides := streams.get("powerpoint document"):
        return OfficeFile(format=_PPT, has_links=bool(_LINKED_PICTURE.search(slides)))
    if any(name.startswith("__substg1.0_") for name in streams):
        raise Unsupported("this is an Outlook message: print it to PDF and save its attachments from Outlook")
    raise Unsupported("this file has Microsoft's format, but is no Word, Excel or PowerPoint file: export it as PDF")


def _whole_stream(storage: olefile.OleFileIO, path: list[str]) -> bytes:
    data: bytes = storage.openstream(path).read()
    if len(data) < storage.get_size(path):
        raise Truncated("this office document is damaged or cut short")
    return data


def _examine_workbook(workbook: bytes) -> OfficeFile:
    has_links = bool(_LINKED_PICTURE.search(workbook))
    has_print_range = False
    for kind, record in _global_records(workbook):
        if kind == _XLS_FILE_PASS:
            return OfficeFile(format=_XLS, encrypted=True)
        if kind == _XLS_SUPPORTING_BOOK and len(record) > _XLS_OWN_BOOK_BYTES:
            has_links = True
        if kind == _XLS_NAME and record.startswith(_XLS_PRINT_AREA, _XLS_NAME_OFFSET):
            has_print_range |= bool(record[0] & _XLS_BUILT_IN_NAME)
    return OfficeFile(format=_XLS, has_links=has_links, has_print_range=has_print_range)


def _global_records(workbook: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record that comes before the first sheet."""
    header = struct.Struct("<HH")
    position = 0
    while position + header.size <= len(workbook):
        kind, size = header.unpack_from(workbook, position)
        if kind == _XLS_END_OF_GLOBALS:
            return
        position += header.size + size
        yield kind, workbook[position - size : position]
