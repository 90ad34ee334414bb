"""PNM, as scanning programs write it: PBM, PGM and PPM. Pictures that follow each other in one file are pages."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, cast

from PIL import Image
from PIL.PpmImagePlugin import PpmImageFile

from ippfax.pdfis.errors import Truncated
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import colors, raster
from ippfax.producer.inputs.pictures.bands import assembled_bands
from ippfax.producer.inputs.pictures.guards import check_memory, check_size, decoding, decoding_page
from ippfax.producer.model import Page, packed_stride

_HEADER_BYTES = 4096
# In the other forms the samples are decimal text, so the header does not tell where a picture ends.
_BINARY = re.compile(rb"\s*(P[456])")
# Pillow holds the samples of a picture in text twice, besides the picture. Deep grey has four bytes for each.
_TEXT_PIXEL_BYTES = 12


@dataclass(frozen=True, kw_only=True)
class _Picture:
    """One picture of a binary file."""

    size: tuple[int, int]
    mode: str  # 1, L or RGB.
    white: int  # The largest value of a sample.
    start: int  # Of its rows in the file.

    @property
    def sample_bytes(self) -> int:
        return 2 if self.white > 255 else 1

    @property
    def stride(self) -> int:
        if self.mode == "1":
            return packed_stride(self.size[0])
        return self.size[0] * len(self.mode) * self.sample_bytes


def read(request: Request) -> Source:
    with request.path.open("rb") as file, decoding():
        pictures = list(_pictures(file))
    if not pictures:
        return _text_source(request)

    def pages(wanted: Sequence[int]) -> Iterator[Page]:
        for index in wanted:
            yield _page(request, pictures[index], index + 1)

    return Source(
        count=len(pictures), pages=pages, sizes=lambda: [raster.page_size(picture.size, None) for picture in pictures]
    )


def _text_source(request: Request) -> Source:
    with decoding(), PpmImageFile(request.path) as image:
        claim = raster.claim_of(image)
    check_memory(_TEXT_PIXEL_BYTES * image.width * image.height, "PNM in text form", image.size)

    def page() -> Page:
        with PpmImageFile(request.path) as image:
            image.load()
            return raster.held_page(claim, image, request.warn)

    return raster.one_page(claim, page)


def _pictures(file: IO[bytes]) -> Iterator[_Picture]:
    offset = 0
    while found := _BINARY.match(start := file.read(_HEADER_BYTES)):
        image = PpmImageFile(io.BytesIO(start[found.start(1) :]))
        check_size(*image.size)
        tile = image.tile[0]
        white = colors.MAX_16_BIT if image.mode == "I" else 255
        if tile.codec_name == "ppm":  # Pillow's decoder for any other largest value, which is its last argument.
            white = cast(tuple[str, int], tile.args)[-1]
        mode = "L" if image.mode == "I" else image.mode
        picture = _Picture(size=image.size, mode=mode, white=white, start=offset + found.start(1) + tile.offset)
        yield picture
        offset = file.seek(picture.start + picture.stride * image.height)


def _page(request: Request, picture: _Picture, number: int) -> Page:
    claim = raster.Claim(size=picture.size, mode=picture.mode, dpi=None)
    with decoding_page(number):
        return raster.read_page(claim, lambda rows: _bands(request, picture, rows), request.warn)


def _bands(request: Request, picture: _Picture, rows: int) -> Iterator[Image.Image]:
    with request.path.open("rb") as file:
        file.seek(picture.start)

        def read_rows(count: int) -> Image.Image:
            data = file.read(count * picture.stride)
            if len(data) < count * picture.stride:
                raise Truncated("the picture is cut short")
            return _image(picture, data, count)

        yield from assembled_bands(read_rows, picture.size, rows)


def _image(picture: _Picture, data: bytes, rows: int) -> Image.Image:
    size = picture.size[0], rows
    if picture.mode == "1":
        return Image.frombytes("1", size, data, "raw", "1;I")
    if picture.white != 255:
        # The samples of all channels are scaled as one wide picture in grey.
        samples_size = size[0] * len(picture.mode), rows
        samples = Image.frombytes("I;16B" if picture.sample_bytes == 2 else "L", samples_size, data).convert("I")
        samples.info[colors.LEVELS] = 0, picture.white
        data = colors.on_white(samples).tobytes()
    return Image.frombytes(picture.mode, size, data)
