"""Files to pages. Each kind of file is a module with a function `read(request: Request) -> Source`.

This module has what the kinds share, and imports none of them. `opening` has the table that chooses one.
"""

import mmap
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from PIL.Image import Image

from ippfax.producer.model import Page, PageSize, Warn
from ippfax.producer.options import Options

_COPY_BYTES = 65_536


@dataclass(frozen=True)
class Named:
    """A file with the name that messages call it by and, if it comes from a stranger, the kinds that it may be."""

    path: Path
    name: str
    kinds: tuple[str, ...] | None = None


File = str | os.PathLike[str] | IO[bytes]
Input = File | Image | Named


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a `read` function gets."""

    path: Path
    options: Options
    warn: Warn
    stack: ExitStack  # Whatever is entered into it lasts until the fax is made.


@dataclass(kw_only=True)
class Source:
    """An input that has been opened."""

    count: int
    # The pages with these indices, which count from 0 and rise. The others are not decoded. It can be called again.
    pages: Callable[[Sequence[int]], Iterator[Page]]
    sizes: Callable[[], list[PageSize]]  # One for each page.
    info: dict[str, str] = field(default_factory=dict)  # Title, Author and Subject.
    name: str = ""
    # The pixels that its pages come to at their own size, as far as it can tell without drawing them.
    pixels: Callable[[], int] = int


def scratch_file(stack: ExitStack) -> Path:
    """A path in a temporary folder of its own, which goes when `stack` closes."""
    import tempfile  # With `shutil` it takes 5 ms and 0.6 MB, and most inputs are read where they lie.

    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="ippfax-"))
    return Path(folder) / "input"


def copy_of_part(data: mmap.mmap, start: int, end: int, stack: ExitStack) -> Path:
    """A scratch file with one of the documents that a file joins."""
    path = scratch_file(stack)
    with path.open("wb") as copy:
        for at in range(start, end, _COPY_BYTES):
            copy.write(data[at : min(at + _COPY_BYTES, end)])
    return path
