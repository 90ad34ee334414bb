"""JPEG 2000: JP2, JPX and bare codestreams. Pillow decodes the codestream, and its samples become colours here.

Pillow does not apply a file's colour profile or its order of channels, and misreads some depths.
"""

import io
import math
from typing import IO, TYPE_CHECKING, cast

from PIL import Image
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

from ippfax.pdfis import srgb
from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import colors, raster
from ippfax.producer.inputs.pictures.bands import bands_of, joined
from ippfax.producer.inputs.pictures.guards import (
    MAX_DECODING_BYTES,
    MAX_HELD_BYTES,
    check_memory,
    check_size,
    decoding_page,
    image_bytes,
)
from ippfax.producer.inputs.pictures.jpeg2000_headers import DEPTH_MASK, Boxes, Codestream, read_boxes, read_codestream
from ippfax.producer.model import Page

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# The colour spaces that have numbers, by Pillow's modes. In the first, 1 is black.
_ONE_IS_BLACK = 0
_MODES = {_ONE_IS_BLACK: "L", 12: "CMYK", 15: "L", 16: "RGB", 17: "L", 18: "YCbCr"}
_MODES_OF_PROFILES = {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}
_COLOR, _OPACITY, _PREMULTIPLIED_OPACITY = 0, 1, 2

# OpenJPEG works on 32-bit samples, and keeps some state for every block of the full picture, at any reduction.
_WORKING_SAMPLE_BYTES = 4
_STATE_BYTES_PER_SAMPLE = 0.25


def read(request: Request) -> Source:
    with request.path.open("rb") as file, decoding_page(1):
        boxes = read_boxes(file)
        stream = read_codestream(file, boxes)
    check_size(*stream.size())
    if boxes.color_space is not None and boxes.color_space not in _MODES:
        raise Unsupported(f"JPEG 2000 colour space {boxes.color_space} is not read: save it as sRGB or grey")
    if boxes.palette and stream.components[0].bits > 8:
        raise Unsupported("a JPEG 2000 palette of more than 256 colours is not read")
    halvings = _halvings(stream, boxes)
    claim = raster.Claim(size=stream.size(), mode=_costliest_mode(stream, boxes), dpi=boxes.dpi)

    def page() -> Page:
        samples = _samples(request, boxes, stream, halvings)
        image = joined((_colored(band, boxes, stream) for band in bands_of(samples)), samples.height)
        del samples
        return raster.held_page(claim, image, request.warn)

    return raster.one_page(claim, page)


def _costliest_mode(stream: Codestream, boxes: Boxes) -> str:
    if len(stream.components) == 1 and not boxes.palette:
        return "L"
    return "RGBA"


def _halvings(stream: Codestream, boxes: Boxes) -> int:
    """How often the picture has to be halved to fit in memory."""
    tile_samples = math.prod(stream.tile_size) * len(stream.components)
    sample_bytes = 1 << ((max(_bits_to_decode(stream)) - 1) // 8)
    fixed_bytes = stream.largest_tile_bytes + tile_samples * _STATE_BYTES_PER_SAMPLE
    for halvings in range(stream.levels + 1):
        picture_bytes = image_bytes(_costliest_mode(stream, boxes), stream.size(halvings))
        if len(stream.components) == 1:
            picture_bytes *= min(sample_bytes, 2)
        tile_bytes = tile_samples * (_WORKING_SAMPLE_BYTES + sample_bytes) / 4**halvings
        needed_bytes = fixed_bytes + picture_bytes + max(tile_bytes, picture_bytes)
        if needed_bytes <= MAX_DECODING_BYTES and picture_bytes <= MAX_HELD_BYTES:
            return halvings
    check_memory(needed_bytes, "JPEG 2000 picture", stream.size())
    return stream.levels


def _bits_to_decode(stream: Codestream) -> list[int]:
    """The depth that each component is decoded at.

    Where Pillow rounds deep samples to 8 bits, white overflows to black. So an irreversible codestream is said to have
    8 bits, which scales its samples. A reversible one, which that would clip, is said to have one more than it has:
    its samples then fill the middle half of the range.
    """
    depths = []
    for component in stream.components:
        if component.bits <= 8 or (len(stream.components) == 1 and component.bits <= 16):
            depths.append(component.bits)
        elif stream.reversible:
            depths.append(component.bits + 1)
        else:
            depths.append(8)
    return depths


class _Excerpt(io.RawIOBase):
    """A file's codestream as a file of its own, with some bytes changed."""

    def __init__(self, file: IO[bytes], boxes: Boxes, changes: dict[int, int]) -> None:
        self._file = file
        self._start = boxes.start
        self._size = boxes.end - boxes.start
        self._changes = changes
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        return self._position

    def readinto(self, buffer: "WriteableBuffer") -> int:
        view = memoryview(buffer)
        self._file.seek(self._start + self._position)
        data = self._file.read(max(min(len(view), self._size - self._position), 0))
        view[: len(data)] = data
        for offset, byte in self._changes.items():
            if 0 <= offset - self._position < len(data):
                view[offset - self._position] = byte
        self._position += len(data)
        return len(data)


def _samples(request: Request, boxes: Boxes, stream: Codestream, halvings: int) -> Image.Image:
    """The components in their stored order, as the channels of an image."""
    with request.path.open("rb") as file:
        changes = {}
        for component, bits in zip(stream.components, _bits_to_decode(stream), strict=True):
            file.seek(boxes.start + component.depth_offset)
            changes[component.depth_offset] = (file.read(1)[0] & ~DEPTH_MASK) | (bits - 1)
        image = Jpeg2KImageFile(cast(IO[bytes], _Excerpt(file, boxes, changes)))
        if halvings:
            # Pillow's `reduce` rounds the size to the nearest, where OpenJPEG rounds up, and then fails.
            image._size = stream.size(halvings)
            tile = image.tile[0]
            codec, _, *others = cast(tuple[object, ...], tile.args)
            image.tile = [tile._replace(extents=(0, 0, *image.size), args=(codec, halvings, *others))]
        image.load()
    return image


def _channels(samples: Image.Image, stream: Codestream) -> list[Image.Image]:
    """Each component in mode L, from 0 to 255. Pillow only shifts a sample to the top of its byte or its two."""
    is_deep = samples.mode == "I;16"
    full_range = 2**16 if is_deep else 2**8
    planes = [samples] if is_deep else samples.split()
    channels = []
    for plane, component, bits in zip(planes, stream.components, _bits_to_decode(stream), strict=True):
        black, white = 0, full_range - max(full_range >> bits, 1)
        if bits > component.bits:
            black, white = full_range // 4, full_range * 3 // 4
        if (black, white) != (0, 255):
            plane = plane.convert("I")
            plane.info[colors.LEVELS] = black, white
            plane = colors.on_white(plane)
        channels.append(plane)
    return channels


def _colored(samples: Image.Image, boxes: Boxes, stream: Codestream) -> Image.Image:
    """Samples as the picture that they stand for, laid on white."""
    channels = _channels(samples, stream)
    if boxes.palette:
        channels[:1] = _looked_up(channels[0], boxes.palette, stream.components[0].bits)
    mode = _color_mode(boxes, stream, len(channels))
    count = Image.getmodebands(mode)
    kinds = [_COLOR] * count + [_OPACITY]
    if len(boxes.channels) == len(channels):
        ordered = sorted(boxes.channels, key=lambda channel: (channel.kind, channel.color))
        channels = [channels[channel.component] for channel in ordered]
        kinds = [channel.kind for channel in ordered]
    image = Image.merge(mode, channels[:count])
    if boxes.color_space == _ONE_IS_BLACK:
        image = image.point(lambda level: 255 - level)
    image.info["icc_profile"] = boxes.profile
    image = colors.on_white(image)
    if len(channels) == count or kinds[count] not in (_OPACITY, _PREMULTIPLIED_OPACITY):
        return image
    alpha_mode = image.mode + ("A" if kinds[count] == _OPACITY else "a")
    return colors.on_white(Image.merge(alpha_mode, [*image.split(), channels[count]]).convert(image.mode + "A"))


def _looked_up(indices: Image.Image, palette: tuple[bytes, ...], bits: int) -> list[Image.Image]:
    """The channels of a palette's colours. The indices have been stretched to the range of a byte."""
    entries = [palette[min(round(level * (2**bits - 1) / 255), len(palette) - 1)] for level in range(256)]
    return [indices.point(levels) for levels in zip(*entries, strict=True)]


def _color_mode(boxes: Boxes, stream: Codestream, channels: int) -> str:
    mode = None
    if boxes.color_space is not None:
        mode = _MODES[boxes.color_space]
    elif boxes.profile:
        mode = _MODES_OF_PROFILES.get(srgb.color_space(boxes.profile))
    if not mode or Image.getmodebands(mode) > channels:
        return "RGB" if channels >= 3 else "L"
    if mode == "YCbCr" and any(component.is_subsampled for component in stream.components[1:3]):
        return "RGB"  # Pillow takes such a codestream for YCbCr by itself.
    return mode
