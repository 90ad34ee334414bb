"""The memory of drawn pages. A grey picture remembers its buffer, since Pillow's `tobytes` copies a page twice."""

import weakref
from typing import cast

from PIL import Image

from ippfax.pdfis import limits
from ippfax.pdfis.kernels import Buffer, Bytes


class Buffers:
    """A pool of page memory, used again once nothing refers to it. New memory is slow, and fragments the heap."""

    def __init__(self) -> None:
        self._spare: list[bytearray] = []

    def take(self, size: int) -> memoryview:
        # In place, since the finalizers of earlier views append to this very list.
        self._spare[:] = [data for data in self._spare if len(data) == size]
        data = self._spare.pop() if self._spare else bytearray(size)
        view = memoryview(data)
        weakref.finalize(view, self._spare.append, data)
        return view


def allow_pixels(count: float) -> None:
    """Pillow's limit holds for the whole process, and even for a crop. It is raised to ours if `count` needs that."""
    if Image.MAX_IMAGE_PIXELS and count > Image.MAX_IMAGE_PIXELS:
        Image.MAX_IMAGE_PIXELS = max(int(count), limits.MAX_WHOLE_IMAGE_PIXELS)


def gray_image(size: tuple[int, int], data: Buffer) -> Image.Image:
    image = Image.frombuffer("L", size, cast(bytes, data), "raw", "L", 0, 1)  # It takes any buffer.
    image.info["samples"] = image.im, data
    return image


def of(image: Image.Image) -> Bytes:
    """A picture's samples, without a copy if `gray_image` made it."""
    # A picture that is made from another, or changed, inherits its `info` but has a new core.
    core, data = image.info.get("samples", (None, b""))
    if core is image.im:
        return cast(Bytes, data)
    return image.tobytes()


def stacked(upper: Image.Image, lower: Image.Image) -> Image.Image:
    """One picture above another that has the same width and mode."""
    size = upper.width, upper.height + lower.height
    if upper.mode == lower.mode == "L":
        return gray_image(size, bytearray().join([of(upper), of(lower)]))
    both = Image.new(upper.mode, size)
    both.paste(upper)
    both.paste(lower, (0, upper.height))
    return both
