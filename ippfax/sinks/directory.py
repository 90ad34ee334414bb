"""`dir:PATH`. A fax's file has the same name at every try, so it is never there twice."""

import asyncio
import shutil
from pathlib import Path

from ippfax.common import files
from ippfax.daemon.config import Config
from ippfax.export import rendition
from ippfax.export.rendition import Rendition
from ippfax.pdfis.errors import NotDelivered, Usage
from ippfax.sinks import Parcel, Sink, options_of


class Directory(Sink):
    at_once = 8

    def __init__(self, folder: Path, wanted: Rendition) -> None:
        self._folder = folder
        self._wanted = wanted

    async def deliver(self, parcel: Parcel) -> None:
        async with parcel.rendered(self._wanted) as paths:
            try:
                await asyncio.to_thread(self._place, paths, parcel)
            except OSError as error:
                raise NotDelivered(f"cannot write to {self._folder}: {error.strerror}", retry=True) from None

    def _place(self, paths: list[Path], parcel: Parcel) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        for leftover in self._folder.glob(f".{parcel.key}*.part") if parcel.unsure else ():
            leftover.unlink()
        for path in paths:
            page = "-" + path.stem.partition("-")[2] if len(paths) > 1 else ""
            target = self._folder / f"{parcel.key}{page}{self._wanted.suffix}"
            with path.open("rb") as source, files.replacing(target, durable=True) as out:
                shutil.copyfileobj(source, out)


def make(uri: str, config: Config) -> Sink:
    path, _, query = uri.removeprefix("dir:").partition("?")
    if not path:
        raise Usage("it needs a folder, as in dir:/srv/faxes")
    return Directory(Path(path).expanduser().absolute(), Rendition(**options_of(query, rendition.NAMES)))
