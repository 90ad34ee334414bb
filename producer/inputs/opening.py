"""Opens an input: tells its kind by its content, and hands it to the module that reads that kind."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, NamedTuple

from PIL.Image import Image

from ippfax.pdfis.errors import Error, Invalid, Unsupported
from ippfax.producer.inputs import File, Input, Named, Request, Source, scratch_file
from ippfax.producer.model import Warn
from ippfax.producer.options import Options


class _Kind(NamedTuple):
    """A kind of file."""

    name: str  # As `Named.kinds` has it.
    module: str  # Imported only when needed: PDF takes 30 ms and 5 MB, TIFF and text 10 ms and 2 MB each.
    signatures: tuple[bytes, ...]  # Patterns for the start of the file.


_OFFICE = "office"
_PNM_SPACE = rb"(?:\s|#[^\n]*\n)+"
# The first that matches is the file's kind.
_KINDS = (
    _Kind(
        name=_OFFICE,
        module="office.source",
        signatures=(
            # ZIP and OLE hold many things besides documents, which `office.formats` refuses by name.
            rb"PK\x03\x04",
            rb"\xd0\xcf\x11\xe0",
            rb"(?:\xef\xbb\xbf)?\s*\{\\rtf",
            rb"(?:\xef\xbb\xbf)?\s*(?><\?.*?\?>\s*|<!--.*?-->\s*)*<office:document\s",  # Flat OpenDocument.
        ),
    ),
    _Kind(
        name="postscript",
        module="postscript",
        signatures=(
            rb"%!",
            rb"\x04%!",  # After the Control-D that ends the job before.
            rb"\xc5\xd0\xd3\xc6",  # EPS with a binary header.
            rb"\x1b%-12345X.*?%!PS",  # Inside a PJL job.
        ),
    ),
    _Kind(name="tiff", module="pictures.tiff", signatures=(rb"II[*+]\0", rb"MM\0[*+]")),  # BigTIFF has the plus.
    _Kind(name="pwg", module="pictures.pwg", signatures=(rb"RaS2",)),
    _Kind(name="urf", module="pictures.urf", signatures=(rb"UNIRAST\0",)),
    _Kind(name="jpeg", module="pictures.source", signatures=(rb"\xff\xd8\xff",)),
    _Kind(
        name="picture",
        module="pictures.source",
        signatures=(
            rb"\x89PNG",
            rb"GIF8[79]a",
            rb"RIFF....WEBP",
            rb"....ftyp(?:hei|hev|m[is]f1|avif)",  # HEIC and AVIF.
            rb"\0\0\0\x0cjP  \r\n\x87\n",  # JPEG 2000 in its boxes: JP2 and JPX.
            rb"\xff\x4f\xff\x51",  # A bare JPEG 2000 codestream.
            # Text could begin with "BM" or "P1", so these two look further into the header.
            rb"BM....\0\0\0\0",
            rb"P[1-6]" + _PNM_SPACE + rb"\d+" + _PNM_SPACE + rb"\d+\s",
        ),
    ),
    _Kind(
        name="pdf",
        module="pdf.source",
        signatures=(
            rb"%PDF-",
            # After other bytes, a comment or an object has to follow. Text that only mentions the header has neither.
            rb".{1,1024}?%PDF-\d\.\d[ \t]*[\r\n]+(?:%|\d+ \d+ obj)",
        ),
    ),
)
_TEXT = _Kind(name="text", module="plain.source", signatures=())
# For a `Named` file that is the user's own.
ALL_KINDS = tuple(kind.name for kind in (*_KINDS, _TEXT))
_REFUSED = (
    (rb"\x1f\x8b", "compressed with gzip: unpack it first"),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2: unpack it first"),
    (rb"\xfd7zXZ\0", "compressed with xz: unpack it first"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard: unpack it first"),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive: unpack it first"),
    (rb"Rar!\x1a\x07", "a RAR archive: unpack it first"),
    (rb"PK\x05\x06", "a ZIP archive with nothing in it"),
    (rb".{257}ustar(?:\0|  \0)", "a tar archive: unpack it first"),
    (rb"\x78\x9f\x3e\x22", "an Outlook attachment (winmail.dat): save the files in it from a mail program"),
    (rb"AT&TFORM", "a DjVu document: export it as PDF first"),
    (rb"\xffWPC", "a WordPerfect document: export it as PDF first"),
    (
        rb"\x1bE\x1b[&*(%]|\x1b%-12345X.*?ENTER LANGUAGE ?= ?PCL",
        "a print job in PCL: print the document to PDF instead",
    ),
)
_SIGNATURE_BYTES = 2048


def open_source(item: Input, options: Options, warn: Warn, stack: ExitStack) -> Source:
    if isinstance(item, Image):
        return _image_source(item, warn)
    if isinstance(item, Named):
        return _file_source(item.path, item.name, options, warn, stack, accepted=item.kinds)
    return _file_source(item, _name_of(item), options, warn, stack, accepted=ALL_KINDS)


def _file_source(
    file: File, name: str, options: Options, warn: Warn, stack: ExitStack, *, accepted: tuple[str, ...] | None
) -> Source:
    with naming(name):
        try:
            path = _seekable(file, stack)
            with path.open("rb") as opened:
                kind = _kind_of(opened.read(_SIGNATURE_BYTES))
        except OSError as error:
            raise Invalid(f"cannot be read: {error.strerror}") from None
        _check_accepted(kind, accepted)
        request = Request(path=path, options=options, warn=lambda note: warn(f"{name}: {note}"), stack=stack)
        source: Source = import_module(f"ippfax.producer.inputs.{kind.module}").read(request)
    source.name = name
    return source


def _check_accepted(kind: _Kind, accepted: tuple[str, ...] | None) -> None:
    """An upload reaches LibreOffice only if its kinds say so, since a confined worker cannot run that."""
    if accepted is None:
        if kind.name == _OFFICE:
            raise Unsupported("this is an office document or an archive, which is not taken here: export it as PDF")
    elif kind.name not in accepted:
        raise Unsupported(f"only these formats are accepted: {', '.join(accepted).upper()}")


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong with it."""
    try:
        yield
    except Error as error:
        if not error.message.startswith(f"{name}: "):
            error.message = f"{name}: {error.message}"
        raise


def _image_source(image: Image, warn: Warn) -> Source:
    # Importing it raises Pillow's limit on pixels for the whole process, which a program that sends no picture keeps.
    from ippfax.producer.inputs.pictures.raster import page_of, page_size

    return Source(
        count=1,
        pages=lambda wanted: (page_of(image, warn) for _ in wanted),
        sizes=lambda: [page_size(image.size, image.info.get("dpi"))],
        name="an image",
    )


def _name_of(file: File) -> str:
    name = str(getattr(file, "name", "the input"))
    if isinstance(file, str | os.PathLike):
        name = os.fspath(file)  # The whole path: the `name` of a Path is only its last part.
    if name == "<stdin>":
        return "standard input"
    return name


def _kind_of(start: bytes) -> _Kind:
    if not start:
        raise Invalid("the file is empty")
    for pattern, what in _REFUSED:
        if re.match(pattern, start, re.DOTALL):
            raise Unsupported(f"this is {what}")
    for kind in _KINDS:
        if re.match(b"|".join(kind.signatures), start, re.DOTALL):
            return kind
    return _TEXT


def _seekable(file: File, stack: ExitStack) -> Path:
    """The path of a regular file with this content. Most formats need to seek, so a pipe is copied first."""
    if not isinstance(file, str | os.PathLike):
        return _copy(file, stack)
    if os.path.isfile(file) and not os.fspath(file).startswith("/dev/std"):
        return Path(file)
    with open(file, "rb") as opened:
        return _copy(opened, stack)


def _copy(file: IO[bytes], stack: ExitStack) -> Path:
    import shutil  # It takes 4 ms and 0.5 MB, and most inputs are read where they lie.

    path = scratch_file(stack)
    with path.open("wb") as copy:
        shutil.copyfileobj(file, copy)
    return path
