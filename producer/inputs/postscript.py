"""PostScript and EPS. The system's Ghostscript distils them, pdfmarks and all, and then they are PDF."""

import os
import re
import shutil
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

from ippfax.pdfis import limits
from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs import Request, Source, pdf, scratch_file

_PROGRAMS = ("gs", "gswin64c", "gswin32c")
_FLAGS = ["-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-sDEVICE=pdfwrite", "-dEPSCrop", "-dAutoRotatePages=/None"]
_LOSSLESS = [
    flag
    for kind in ("Color", "Gray")
    for flag in (f"-dAutoFilter{kind}Images=false", f"-d{kind}ImageFilter=/FlateEncode")
]


def _distil(program: str, request: Request, out: Path) -> None:
    paper = request.options.paper
    size = [f"-dDEVICEWIDTHPOINTS={paper.width:.2f}", f"-dDEVICEHEIGHTPOINTS={paper.height:.2f}"]
    command = [program, *_FLAGS, *_LOSSLESS, *size, f"-sOutputFile={out.name}", "-f", str(request.path.absolute())]
    # Safe mode still lets a program use the temporary folder, so it gets one with nothing else in it.
    environment = {name: value for name, value in os.environ.items() if name.upper() in ("PATH", "SYSTEMROOT")}
    environment |= dict.fromkeys(("TMPDIR", "TEMP"), str(out.parent))
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=out.parent,
        env=environment,
    ) as process:
        assert process.stdout
        late, said = threading.Event(), b""

        def stop() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(limits.POSTSCRIPT_SECONDS, stop)
        timer.start()
        try:
            while chunk := process.stdout.read(65_536):
                said = said[-65_536:] + chunk
            process.wait()
        finally:
            timer.cancel()
            process.kill()
    if late.is_set():
        raise OverLimit(f"the PostScript ran for more than the limit of {limits.POSTSCRIPT_SECONDS} seconds")
    if process.returncode or not out.exists():
        cause = re.search(rb"Error: ([ -~]{1,120})", said)
        raise Invalid(f"the PostScript fails in Ghostscript{': ' + cause[1].decode() if cause else ''}")


def read(request: Request) -> Source:
    if not (program := next(filter(None, map(shutil.which, _PROGRAMS)), None)):
        raise Unsupported("PostScript needs Ghostscript: `apt install ghostscript` or `brew install ghostscript`")
    _distil(program, request, out := scratch_file(request.stack))
    source = pdf.read(replace(request, path=out, options=replace(request.options, password=None)))
    with request.path.open("rb") as file:
        head = file.read(4096)
        file.seek(max(file.seek(0, 2) - 4096, 0))
        # Ghostscript is content with a program that stops between two pages.
        if b"\n%%Pages:" in head and head.startswith(b"%!PS-Adobe") and not re.search(rb"%%(EOF|Trailer)", file.read()):
            request.warn(f"the PostScript has no %%EOF, so it may be cut short: it gave {source.count} pages")
    return source
