"""Says what is wrong with a document, by clause, object and offset."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from typing import IO

from ippfax.consumer.checker.report import PROFILES, Report, Trace
from ippfax.consumer.checker.stream import RULES, StreamCheck
from ippfax.consumer.parse import dialects
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.secret import Secret


def check(
    source: str | os.PathLike[str] | IO[bytes],
    *,
    profile: str | None = None,
    trust: Iterable[str | os.PathLike[str]] = (),
    secret: Secret | None = None,
    trace: Trace | None = None,
    max_pages: int = limits.PAGES,
    most_pages: int | None = None,
) -> Report:
    """Check a file or a binary stream against `profile`, or else the format that it claims to be.

    `trust` names files with the certificates of trusted signers.
    """
    if most_pages is not None:  # The name that release 0.1.0 gave to `max_pages`.
        max_pages = most_pages
    if profile not in (None, *PROFILES):
        raise Usage(f"unknown profile {profile!r}: use {', '.join(PROFILES)}")
    trusted, secret = [], secret or Secret()
    for path in trust:
        from ippfax.pdfis.keys import read_certificates

        trusted += read_certificates(os.fspath(path))
    with ExitStack() as stack:
        file = stack.enter_context(open(source, "rb")) if isinstance(source, str | os.PathLike) else source
        start = file.read(dialects.SNIFF_BYTES)
        dialect = dialects.sniff(start)
        profile = profile or (dialect.name if dialect else None if start.startswith(b"%PDF-") else "pdfis")
        if profile not in RULES:
            from ippfax.consumer.checker import whole

            if file is source or not file.seekable():
                rest, file = file, stack.enter_context(tempfile.TemporaryFile())
                file.write(start)
                shutil.copyfileobj(rest, file)
            if profile := profile or whole.claimed(file, secret):
                return whole.check(file, profile, secret)
            file.seek(len(start))
        chunks = chain([start], iter(lambda: file.read(65_536), b""))
        return StreamCheck(profile or "pdfis", secret, trace, max_pages).run(chunks, trusted)
