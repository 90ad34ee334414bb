"""`dir:PATH`: a folder. A fax's file has the same name at every try, so it is never there twice."""

import os
from pathlib import Path

from ippfax.common import files
from ippfax.common.threads import run_detached
from ippfax.export.rendition import NAMES, Rendition
from ippfax.model.errors import Deferred, SinkTrouble
from ippfax.pdfis.errors import Usage
from ippfax.sinks.base import ERRORS_OF_ONE_FAX, DeliveryRequest, Sink, SinkSettings
from ippfax.sinks.options import parse_options


class Directory(Sink):
    """The folder may be a share, on which any call can hang. So it is touched only from detached threads."""

    concurrency = 8

    def __init__(self, folder: Path, rendition: Rendition) -> None:
        self._folder = folder
        self._rendition = rendition

    async def deliver(self, request: DeliveryRequest) -> None:
        async with request.rendered(self._rendition) as paths:
            try:
                await run_detached(self._copy, paths, request)
            except OSError as error:
                message = f"cannot write to {self._folder}: {error.strerror}"
                if error.errno in ERRORS_OF_ONE_FAX or isinstance(error, IsADirectoryError):
                    raise Deferred(message) from None
                raise SinkTrouble(message) from None

    async def probe(self) -> None:
        await run_detached(check_folder, self._folder)

    def _copy(self, paths: list[Path], request: DeliveryRequest) -> None:
        complaint = f"{self._folder} does not answer"
        request.progress.awaiting(complaint)
        self._folder.mkdir(parents=True, exist_ok=True)
        if request.is_repeat:  # A crash may have left drafts.
            for draft in self._folder.glob(f".{request.key}*.part"):
                draft.unlink()
        for path in paths:
            name = request.key
            if len(paths) > 1:
                _, _, page_number = path.stem.partition("-")
                name += f"-{page_number}"
            target = self._folder / f"{name}{self._rendition.suffix}"
            with path.open("rb") as source, files.replacing(target, durable=True) as out:
                for chunk in files.chunks(source):
                    out.write(chunk)
                    request.progress.awaiting(complaint)


def check_folder(folder: Path) -> None:
    """A folder that does not exist is made at the first fax, so it is its nearest parent that must be writable."""
    try:
        existing = next(path for path in (folder, *folder.parents) if path.exists())
    except OSError as error:
        raise SinkTrouble(f"cannot write to {folder}: {error.strerror}") from None
    if not existing.is_dir():
        raise SinkTrouble(f"cannot write to {folder}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise SinkTrouble(f"cannot write to {folder}: {existing} is not writable")


def make(uri: str, settings: SinkSettings) -> Sink:
    path, _, query = uri.removeprefix("dir:").partition("?")
    if not path:
        raise Usage("it needs a folder, as in dir:/srv/faxes")
    return Directory(Path(path).expanduser().absolute(), parse_options(query, NAMES).applied_to(Rendition()))
