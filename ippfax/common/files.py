"""Writes files so that they appear whole or not at all."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ippfax.pdfis.errors import Error

CHUNK_BYTES = 65_536
PRIVATE_FILE_MODE = 0o600
PRIVATE_FOLDER_MODE = 0o700
_ORDINARY_FILE_MODE = 0o666  # Less the umask, as `open` has it.


def sync_folder(folder: Path) -> None:
    """Make the folder's new names safe from a power cut. Windows has no such step."""
    if os.name != "nt":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def create(path: Path, *, private: bool = False) -> IO[bytes]:
    """A new file. It is an error if the name is taken."""
    mode = PRIVATE_FILE_MODE if private else _ORDINARY_FILE_MODE
    return open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode))


def beside(path: Path) -> Path:
    """A hidden name in the same folder, from which a rename is atomic."""
    start = path.name[:100]  # The whole of a long name would leave no room for the rest.
    unique = os.urandom(4).hex()  # `secrets` would load OpenSSL, which takes 4 MB.
    return path.with_name(f".{start}.{unique}.part")


@contextmanager
def replacing(path: Path, *, private: bool = False, durable: bool = False) -> Iterator[IO[bytes]]:
    """A draft that takes the place of `path` if the block ends well. With `durable`, it survives a power cut."""
    draft = beside(path)
    try:
        with create(draft, private=private) as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
        if durable:
            sync_folder(path.parent)
    except OSError as error:
        # The draft's name would mean nothing to the user.
        if error.filename in (None, draft, str(draft)):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_private(path: Path, data: bytes) -> None:
    path.parent.mkdir(PRIVATE_FOLDER_MODE, parents=True, exist_ok=True)
    with replacing(path, private=True, durable=True) as file:
        file.write(data)


@contextmanager
def output(name: str) -> Iterator[IO[bytes]]:
    """A file that the user named. `-`, a pipe and a device get each byte as it comes."""
    if name == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif os.path.isdir(name):
        raise Error(f"{name} is a folder: name a file to write")
    elif os.path.exists(name) and not os.path.isfile(name):
        with open(name, "wb") as file:
            yield file
    else:
        path = Path(name)
        if os.path.islink(name):
            path = path.resolve()  # The rename would otherwise replace the link, and not what it points to.
        with replacing(path) as file:
            yield file


def chunks(file: IO[bytes]) -> Iterator[bytes]:
    """A file's bytes, without waiting for a full buffer: a pipe gives what it has."""
    read = getattr(file, "read1", file.read)
    return iter(lambda: read(CHUNK_BYTES), b"")
