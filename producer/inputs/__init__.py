"""Page sources. A file's kind is told by its content; each kind is a module with a `read` function."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import IO

from PIL.Image import Image

from ippfax.pdfis.errors import Error, Invalid, Unsupported
from ippfax.producer.model import Page, Warn
from ippfax.producer.options import Options


@dataclass(frozen=True)
class Named:
    """A file with the name that messages call it by and, if it comes from a stranger, the kinds that it may be."""

    path: Path
    name: str
    kinds: list[str] | None = None


Input = str | os.PathLike[str] | IO[bytes] | Image | Named

# The first that matches. Anything else is tried as text.
_KINDS = (
    (rb"%!|\x04%!|\xc5\xd0\xd3\xc6|\x1b%-12345X.*?%!PS", "postscript"),
    (rb"II[*+]\0|MM\0[*+]", "tiff"),
    (rb"RaS2", "pwg"),
    (rb"\xff\xd8\xff", "jpeg"),
    (rb"\x89PNG|GIF8[79]a|RIFF....WEBP|....ftyp(?:hei|hev|m[is]f1|avif)", "picture"),
    (rb"BM....\0\0\0\0|P[1-6](?:\s|#[^\n]*\n)+\d+(?:\s|#[^\n]*\n)+\d+\s", "picture"),
    (rb"%PDF-|.{1,1024}?%PDF-\d\.\d[ \t]*[\r\n]+(?:%|\d+ \d+ obj)", "pdf"),
)
_REFUSED = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0|\{\\rtf", "an office document or an archive: export it as PDF first"),
    (rb"\x1f\x8b", "compressed with gzip: unpack it first"),
)


@dataclass
class Source:
    count: int
    pages: Callable[[], Iterator[Page]]
    info: dict[str, str] = field(default_factory=dict)
    name: str = ""


@dataclass(frozen=True)
class Request:
    """What a `read` function gets. Whatever it enters into `stack` lasts until the fax is made."""

    path: Path
    options: Options
    warn: Warn
    stack: ExitStack


def kind_of(start: bytes) -> str:
    if not start:
        raise Invalid("the file is empty")
    for pattern, what in _REFUSED:
        if re.match(pattern, start):
            raise Unsupported(f"this is {what}")
    return next((kind for pattern, kind in _KINDS if re.match(pattern, start, re.DOTALL)), "text")


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong with it."""
    try:
        yield
    except Error as error:
        if not error.message.startswith(f"{name}: "):
            error.message = f"{name}: {error.message}"
        raise


def open_source(item: Input, options: Options, warn: Warn, stack: ExitStack) -> Source:
    if isinstance(item, Image):
        from ippfax.producer.inputs.picture import page_of

        return Source(1, lambda: iter([page_of(item, warn)]), name="an image")
    named, source = (item, item.path) if isinstance(item, Named) else (None, item)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else str(getattr(source, "name", "the input"))
    name = named.name if named else "standard input" if name == "<stdin>" else name
    with naming(name):
        try:
            path = _seekable(source, stack)
            with path.open("rb") as file:
                kind = kind_of(file.read(2048))
        except OSError as error:
            raise Invalid(f"cannot be read: {error.strerror}") from None
        if named and named.kinds is not None and kind not in named.kinds:
            raise Unsupported(f"only these formats are accepted: {', '.join(named.kinds).upper()}")
        module = import_module(f"{__name__}.{'picture' if kind == 'jpeg' else kind}")
        opened: Source = module.read(Request(path, options, lambda note: warn(f"{name}: {note}"), stack))
    opened.name = name
    return opened


def scratch_file(stack: ExitStack) -> Path:
    return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ippfax-"))) / "input"


def _seekable(source: str | os.PathLike[str] | IO[bytes], stack: ExitStack) -> Path:
    """Most formats need to seek, so a pipe is copied first."""
    with ExitStack() as opened:
        if isinstance(source, str | os.PathLike):
            if os.path.isfile(source) and not os.fspath(source).startswith("/dev/std"):
                return Path(source)
            source = opened.enter_context(open(source, "rb"))
        with (path := scratch_file(stack)).open("wb") as copy:
            shutil.copyfileobj(source, copy)
    return path
