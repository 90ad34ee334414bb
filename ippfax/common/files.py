"""Writes files so that they appear whole or not at all."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ippfax.pdfis.errors import Error


def sync_folder(folder: Path) -> None:
    """A new name is safe from a power cut only once its folder is synced. Windows has no such step."""
    if os.name != "nt":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def create(path: Path, private: bool = False) -> IO[bytes]:
    return open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if private else 0o666))


def beside(path: Path) -> Path:
    """A hidden name in the same folder, from which a rename is atomic."""
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


@contextmanager
def replacing(path: Path, *, private: bool = False, durable: bool = False) -> Iterator[IO[bytes]]:
    draft = beside(path)
    try:
        with create(draft, private) as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
        if durable:
            sync_folder(path.parent)
    except OSError as error:
        if error.filename in (None, draft, str(draft)):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_private(path: Path, data: bytes) -> None:
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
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
        with replacing(Path(name).resolve() if os.path.islink(name) else Path(name)) as file:
            yield file


def chunks(file: IO[bytes]) -> Iterator[bytes]:
    """A file's bytes, without waiting for a full buffer: a pipe gives what it has."""
    read = getattr(file, "read1", file.read)
    return iter(lambda: read(65_536), b"")
