"""TIFF. Fax codings go through our own decoder, since libtiff gives a blank page for data that it cannot read."""

from collections.abc import Iterator, Sequence
from typing import IO

from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster, resolution, tiff_fax, tiff_tags
from ippfax.producer.inputs.pictures.guards import decoding, decoding_page
from ippfax.producer.inputs.pictures.tiff_tags import Tags
from ippfax.producer.model import Page


def read(request: Request) -> Source:
    with request.path.open("rb") as file:
        count = sum(1 for _ in tiff_tags.directories(file))
    if not count:
        raise Invalid("the TIFF has no pages")
    return Source(
        count=count,
        pages=lambda wanted: _pages(request, wanted),
        sizes=lambda: [resolution.page_size(claim.size, claim.dpi) for claim in _claims(request)],
        pixels=lambda: sum(resolution.expected_pixels(claim.size, claim.dpi) for claim in _claims(request)),
    )


def _claims(request: Request) -> Iterator[raster.Claim]:
    with request.path.open("rb") as file:
        for _, tags in tiff_tags.directories(file):
            with decoding():
                claim = _claim(tags)
            yield claim


def _claim(tags: Tags) -> raster.Claim:
    """The page's claim, with the mode of a fax."""
    orientation = raster.known_orientation(tags.get(tiff_tags.ORIENTATION))
    return raster.Claim(size=tiff_tags.size_of(tags), mode="1", dpi=tiff_tags.resolution(tags), orientation=orientation)


def _pages(request: Request, wanted: Sequence[int]) -> Iterator[Page]:
    chosen = set(wanted)
    with request.path.open("rb") as file:
        for page_index, (index, tags) in enumerate(tiff_tags.directories(file)):
            if page_index in chosen:
                yield _page(request, file, index, tags, number=page_index + 1)


def _page(request: Request, file: IO[bytes], index: int, tags: Tags, number: int) -> Page:
    with decoding_page(number):
        if tiff_fax.is_fax(tags):
            return tiff_fax.page(file, tags, _claim(tags), number, request.warn)
        from ippfax.producer.inputs.pictures import tiff_blocks  # With `ctypes` it takes 5 ms, and a fax needs neither.

        return tiff_blocks.page(request, file, index, tags, _claim(tags))
