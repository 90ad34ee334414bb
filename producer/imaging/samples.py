"""The memory of drawn pages. A grey picture remembers its buffer, since Pillow's `tobytes` copies a page twice."""

import weakref
from typing import cast

from PIL import Image

from ippfax.pdfis.kernels import Buffer, Bytes


class Buffers:
    """Uses a page's memory again once nothing refers to it. New memory is slow, and fragments the heap."""

    def __init__(self) -> None:
        self._spare: list[bytearray] = []

    def take(self, size: int) -> memoryview:
        self._spare[:] = [data for data in self._spare if len(data) == size]
        view = memoryview(data := self._spare.pop() if self._spare else bytearray(size))
        weakref.finalize(view, self._spare.append, data)
        return view


def gray_image(size: tuple[int, int], data: Buffer) -> Image.Image:
    image = Image.frombuffer("L", size, cast(bytes, data), "raw", "L", 0, 1)  # It takes any buffer.
    image.info["samples"] = image.im, data
    return image


def of(image: Image.Image) -> Bytes:
    # A picture that is made from another, or changed, inherits its `info` but has a new core.
    core, data = image.info.get("samples", (None, b""))
    return data if core is image.im else image.tobytes()
