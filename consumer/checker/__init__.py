"""Says what is wrong with a document, by clause, object and offset.

PDF/is and PDFax are checked as they arrive (`stream.py`). PDF/raster and PDF/X-1a need the whole file (`whole.py`).
"""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import IO

from ippfax.consumer.checker.report import PROFILES, Report, Trace
from ippfax.consumer.checker.stream import STREAMED_PROFILES, StreamCheck
from ippfax.consumer.parse import dialects
from ippfax.pdfis import limits
from ippfax.pdfis.errors import Usage
from ippfax.pdfis.secret import Secret

_CHUNK_BYTES = 65_536


def check(
    source: str | os.PathLike[str] | IO[bytes],
    *,
    profile: str | None = None,
    trust: Iterable[str | os.PathLike[str]] = (),
    secret: Secret | None = None,
    trace: Trace | None = None,
    max_pages: int = limits.MAX_PAGES,
    on_pixels: Callable[[int], None] | None = None,
    most_pages: int | None = None,
) -> Report:
    """Check a file or a binary stream against `profile`, or else the format that it claims to be.

    `trust` names files with the certificates of trusted signers. `trace` is filled with the use of the cache.
    `on_pixels` is told how many pixels a streamed format has come to, and can end the check by raising an Error.
    """
    if most_pages is not None:  # The name that release 0.1.0 gave to `max_pages`.
        max_pages = most_pages
    if profile not in (None, *PROFILES):
        raise Usage(f"unknown profile {profile!r}: use {', '.join(PROFILES)}")
    secret = secret or Secret()
    trusted = []
    for path in trust:
        # A check that trusts nobody is spared loading cryptography, which takes 10 MB.
        from ippfax.pdfis.keys import read_certificates

        trusted += read_certificates(os.fspath(path))

    with ExitStack() as stack:
        file = _opened(source, stack)
        start = file.read(dialects.SNIFF_BYTES)
        profile = profile or _profile_from_start(start)
        if profile not in STREAMED_PROFILES:
            # The streamed formats are spared loading pikepdf, which takes 9 MB.
            from ippfax.consumer.checker.whole import check_whole_file, claimed_profile

            # A caller's stream is copied even if it can seek: it may have no descriptor to map, or not be at its start.
            if file is source or not file.seekable():
                copy = stack.enter_context(tempfile.TemporaryFile())
                copy.write(start)
                shutil.copyfileobj(file, copy)
                file = copy
            profile = profile or claimed_profile(file, secret)
            if profile:
                return check_whole_file(file, profile, secret)
            file.seek(len(start))
        # A PDF that claims no profile is checked as PDF/is, and is told that it is not.
        stream_check = StreamCheck(
            profile or "pdfis", secret=secret, trace=trace, max_pages=max_pages, on_pixels=on_pixels
        )
        return stream_check.run(_chunks(start, file), trusted)


def _opened(source: str | os.PathLike[str] | IO[bytes], stack: ExitStack) -> IO[bytes]:
    if isinstance(source, str | os.PathLike):
        return stack.enter_context(open(source, "rb"))
    return source


def _profile_from_start(start: bytes) -> str | None:
    """The profile for a file that begins with `start`, or None if only the whole file can tell."""
    if dialect := dialects.sniff(start):
        return dialect.name
    if start.startswith(b"%PDF-"):
        return None
    return "pdfis"  # It is not PDF at all, which the streamed check will say.


def _chunks(start: bytes, rest: IO[bytes]) -> Iterator[bytes]:
    yield start
    yield from iter(lambda: rest.read(_CHUNK_BYTES), b"")
