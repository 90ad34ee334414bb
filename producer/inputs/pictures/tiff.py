"""TIFF. Fax codings go through our own decoder, since libtiff gives a blank page for data that it cannot read."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import IO

from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs import Request, Source
from ippfax.producer.inputs.pictures import raster, resolution, tiff_fax, tiff_tags
from ippfax.producer.inputs.pictures.guards import decoding, decoding_page
from ippfax.producer.inputs.pictures.tiff_tags import Tags
from ippfax.producer.model import Page


def read(request: Request) -> Source:
    with request.path.open("rb") as file:
        are_empty = [_is_empty(tags) for _, tags in tiff_tags.directories(file)]
    count = len(are_empty)
    if not count:
        raise Invalid("the TIFF has no pages")
    if count > 1 and are_empty[-1]:
        request.warn(f"page {count} was begun and has no data, so the fax ends after page {count - 1}")
        count -= 1
    return Source(
        count=count,
        pages=lambda wanted: _pages(request, wanted),
        sizes=lambda: [resolution.page_size(claim.size, claim.dpi) for claim in _claims(request, count)],
        pixels=lambda: sum(resolution.expected_pixels(claim.size, claim.dpi) for claim in _claims(request, count)),
    )


def _is_empty(tags: Tags) -> bool:
    """Whether it is a page with no rows or no bytes, as HylaFAX leaves the one during which a call was cut off."""
    has_no_bytes = tiff_fax.is_fax(tags) and tags.get(tiff_tags.STRIP_BYTE_COUNTS) in (0, (0,))
    return has_no_bytes or tags[tiff_tags.IMAGE_LENGTH] == 0


def _claims(request: Request, count: int) -> Iterator[raster.Claim]:
    with request.path.open("rb") as file:
        for _, tags in islice(tiff_tags.directories(file), count):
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
