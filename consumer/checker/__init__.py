"""Says what is wrong with a document, by clause, object and offset."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from typing import IO

from ippfax.consumer.checker.report import Report, Trace
from ippfax.consumer.checker.stream import StreamCheck
from ippfax.pdfis import limits


def check(
    source: str | os.PathLike[str] | IO[bytes],
    *,
    profile: str | None = None,
    trust: Iterable[str | os.PathLike[str]] = (),
    trace: Trace | None = None,
    most_pages: int = limits.PAGES,
) -> Report:
    """Check a file or a binary stream. `trust` names files with the certificates of trusted signers."""
    trusted = []
    for path in trust:
        from ippfax.pdfis.keys import read_certificates

        trusted += read_certificates(os.fspath(path))
    with ExitStack() as stack:
        file = stack.enter_context(open(source, "rb")) if isinstance(source, str | os.PathLike) else source
        return StreamCheck(profile or "pdfis", trace, most_pages).run(iter(lambda: file.read(65_536), b""), trusted)
