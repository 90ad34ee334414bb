"""PostScript and EPS. The system's Ghostscript distils them, pdfmarks and all, and then they are PDF."""

import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs import Request, Source, programs, scratch_file
from ippfax.producer.inputs.pdf.source import read as read_pdf

_PROGRAMS = ("gs", "gswin64c", "gswin32c")
_FLAGS = ("-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-sDEVICE=pdfwrite", "-dEPSCrop", "-dAutoRotatePages=/None")
_LOSSLESS_FLAGS = (
    "-dAutoFilterColorImages=false",
    "-dColorImageFilter=/FlateEncode",
    "-dAutoFilterGrayImages=false",
    "-dGrayImageFilter=/FlateEncode",
)
# How much of each end of the file is searched for structuring comments.
_COMMENT_BYTES = 4096


def read(request: Request) -> Source:
    program = _find_ghostscript()
    distilled = scratch_file(request.stack)
    _distil(program, request, distilled)
    source = read_pdf(replace(request, path=distilled, options=replace(request.options, password=None)))
    # Ghostscript is content with a program that stops between two pages.
    if _lacks_trailer(request.path):
        request.warn(f"the PostScript has no %%EOF, so it may be cut short: it gave {source.count} pages")
    return source


def _find_ghostscript() -> str:
    for name in _PROGRAMS:
        if program := shutil.which(name):
            return program
    raise Unsupported("PostScript needs Ghostscript: `apt install ghostscript` or `brew install ghostscript`")


def _lacks_trailer(path: Path) -> bool:
    """Whether a file begins as the Document Structuring Conventions have it, but does not end so."""
    with path.open("rb") as file:
        head = file.read(_COMMENT_BYTES)
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - _COMMENT_BYTES, 0))
        tail = file.read()
    structured = head.startswith(b"%!PS-Adobe") and b"\n%%Pages:" in head
    return structured and not re.search(rb"%%(EOF|Trailer)", tail)


def _distil(program: str, request: Request, out: Path) -> None:
    paper = request.options.paper
    command = [
        program,
        *_FLAGS,
        *_LOSSLESS_FLAGS,
        f"-dDEVICEWIDTHPOINTS={paper.width:.2f}",
        f"-dDEVICEHEIGHTPOINTS={paper.height:.2f}",
        f"-sOutputFile={out.name}",
        "-f",
        str(request.path.absolute()),
    ]
    status, output = _run(command, out.parent)
    if status == 0 and out.exists():
        return
    if cause := re.search(rb"Error: ([ -~]{1,120})", output):
        raise Invalid(f"the PostScript fails in Ghostscript: {cause[1].decode()}")
    raise Invalid("the PostScript fails in Ghostscript")


def _run(command: list[str], folder: Path) -> tuple[int, bytes]:
    """Run Ghostscript within the time limit, and give its exit status and the end of its output."""
    environment = {name: value for name, value in os.environ.items() if name.upper() in ("PATH", "SYSTEMROOT")}
    # Safe mode still lets a program use the temporary folder, so it gets one with nothing else in it.
    environment["TMPDIR"] = environment["TEMP"] = str(folder)
    seconds = limits.MAX_POSTSCRIPT_SECONDS
    finished = programs.run(command, folder=folder, environment=environment, seconds=seconds, own_group=False)
    if finished.timed_out:
        raise OverLimit(f"the PostScript ran for more than the limit of {seconds} seconds")
    return finished.status, finished.output
