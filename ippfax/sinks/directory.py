"""`dir:PATH`: a folder. A fax's file has the same name at every try, so it is never there twice."""

import asyncio
import shutil
from pathlib import Path

from ippfax.common import files
from ippfax.export.rendition import NAMES, Rendition
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks.base import DeliveryRequest, Sink, SinkSettings
from ippfax.sinks.options import parse_options


class Directory(Sink):
    concurrency = 8

    def __init__(self, folder: Path, rendition: Rendition) -> None:
        self._folder = folder
        self._rendition = rendition

    async def deliver(self, request: DeliveryRequest) -> None:
        async with request.rendered(self._rendition) as paths:
            try:
                await asyncio.to_thread(self._copy, paths, request)
            except OSError as error:
                raise NotDelivered(f"cannot write to {self._folder}: {error.strerror}", retry=True) from None

    def _copy(self, paths: list[Path], request: DeliveryRequest) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        if request.unsure:  # A crash may have left drafts.
            for draft in self._folder.glob(f".{request.key}*.part"):
                draft.unlink()
        for path in paths:
            name = request.key
            if len(paths) > 1:
                _, _, page_number = path.stem.partition("-")
                name += f"-{page_number}"
            target = self._folder / f"{name}{self._rendition.suffix}"
            with path.open("rb") as source, files.replacing(target, durable=True) as out:
                shutil.copyfileobj(source, out)


def make(uri: str, settings: SinkSettings) -> Sink:
    path, _, query = uri.removeprefix("dir:").partition("?")
    if not path:
        raise Usage("it needs a folder, as in dir:/srv/faxes")
    return Directory(Path(path).expanduser().absolute(), parse_options(query, NAMES).applied_to(Rendition()))
