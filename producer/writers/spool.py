"""Holds a sheet's compressed images until they can be written, on disk if they are many."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO, NamedTuple

from ippfax.producer.model import Area, Band, Coded, Layer

# More than any page of ordinary paper has at 600 dpi.
_MAX_MEMORY_BYTES = 24 * 2**20


class _Spilled(NamedTuple):
    """A layer whose image's data is in the file."""

    image: Coded
    area: Area
    offset: int
    length: int


class SpooledLayers:
    """All the layers of a sheet."""

    def __init__(self, bands: Iterable[Band]) -> None:
        self.size = 0
        self._file: IO[bytes] | None = None
        self._layers: list[Layer | _Spilled] = []
        for band in bands:
            for layer in band:
                self.size += layer.image.size
                self._layers.append(layer if self.size <= _MAX_MEMORY_BYTES else self._spill(layer))

    @property
    def outlines(self) -> list[Layer]:
        """The layers, of which some may lack their image's data."""
        return [Layer(layer.image, layer.area) for layer in self._layers]

    def take(self) -> Iterator[Coded]:
        """The images with their data, in order. They can be taken only once."""
        try:
            for layer in self._layers:
                yield self._restored(layer) if isinstance(layer, _Spilled) else layer.image
        finally:
            if self._file:
                self._file.close()

    def _spill(self, layer: Layer) -> _Spilled:
        if not self._file:
            import tempfile  # With `shutil` it takes 5 ms and 0.6 MB.

            self._file = tempfile.TemporaryFile(prefix="ippfax-")  # noqa: SIM115 - `take` closes it.
        offset = self._file.tell()
        self._file.write(layer.image.data)
        return _Spilled(replace(layer.image, data=b""), layer.area, offset, len(layer.image.data))

    def _restored(self, layer: _Spilled) -> Coded:
        assert self._file
        self._file.seek(layer.offset)
        return replace(layer.image, data=self._file.read(layer.length))
