"""JPEG. It passes through if it can. Further images in the file are previews and depth maps, and are left out."""

import io
from collections.abc import Iterator
from dataclasses import replace

from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from ippfax.pdfis import srgb
from ippfax.pdfis.codecs import jpeg_check
from ippfax.pdfis.codecs.jpeg import JpegDecoder
from ippfax.pdfis.codecs.jpeg_header import Header, Marker
from ippfax.pdfis.errors import OverLimit, Unsupported
from ippfax.producer.inputs import Request, Source, passthrough
from ippfax.producer.inputs.pictures import raster
from ippfax.producer.inputs.pictures.bands import decoded_bands
from ippfax.producer.inputs.pictures.guards import (
    MAX_DECODING_BYTES,
    MAX_HELD_BYTES,
    MEBIBYTE,
    check_memory,
    check_size,
    decoding,
    decoding_page,
    image_bytes,
)
from ippfax.producer.model import Page

_PIECE_BYTES = 65_536
_MAX_SIDE = 65_500  # libjpeg's limit.
# libjpeg can divide a picture's size by these as it decodes.
_SCALES = (1, 2, 4, 8)
_COEFFICIENT_BYTES = 2


def read(request: Request) -> Source:
    if request.path.stat().st_size > MAX_DECODING_BYTES:
        raise OverLimit(f"the JPEG is over the limit of {MAX_DECODING_BYTES // MEBIBYTE} MiB")
    data = request.path.read_bytes()
    with decoding_page(1):
        header = jpeg_check.true_header(data)
    _check_kind(header)
    at = header.height_offset
    with decoding():
        described = JpegImageFile(io.BytesIO(data[:at] + header.height.to_bytes(2) + data[at + 2 : header.size]))
    claim = raster.claim_of(described)
    profile = described.info.get("icc_profile")
    if not _comes_by_rows(header):
        _scale(header, claim, len(data))  # It refuses what is too large.
    return raster.one_page(claim, lambda: _page(request, header, claim, profile))


def _check_kind(header: Header) -> None:
    check_size(header.width, header.height)
    if max(header.width, header.height) > _MAX_SIDE:
        raise OverLimit(f"a JPEG of {header.width}x{header.height} is over the limit of {_MAX_SIDE:,} pixels a side")
    if header.bits != 8 or header.components not in (1, 3, 4):
        raise Unsupported(f"the JPEG has {header.components} components of {header.bits} bits, not 1, 3 or 4 of 8 bits")


def _comes_by_rows(header: Header) -> bool:
    return header.sequential and header.components in (1, 3)


def _page(request: Request, header: Header, claim: raster.Claim, profile: bytes | None) -> Page:
    data = request.path.read_bytes()
    checked = passthrough.check_jpeg(data, header, request.warn)
    coded = None
    if claim.is_upright and (claim.mode == "L" or not profile or srgb.is_srgb(profile)):
        coded = passthrough.checked_jpeg(data, checked)

    def bands(rows: int) -> Iterator[Image.Image]:
        decoder = JpegDecoder(header.width, header.height, header.components)
        for band in decoded_bands(decoder, _pieces(request, checked), claim.mode, claim.mode, header.width, rows):
            band.info["icc_profile"] = profile
            yield band

    if coded:
        return replace(raster.undecoded_page(claim, bands, request.warn), strips=(coded,))
    scale = None if _comes_by_rows(header) else _scale(header, claim, len(data))
    del data
    if scale is None:
        return raster.read_page(claim, bands, request.warn, is_sound=True)
    image = _decoded_whole(request, checked, scale)
    image.info["icc_profile"] = profile
    return raster.held_page(claim, image, request.warn)


def _pieces(request: Request, checked: jpeg_check.Checked) -> Iterator[bytes]:
    """The parts of the file that decoding needs."""
    with request.path.open("rb") as file:
        for part in checked.parts:
            if isinstance(part, bytes):
                yield part
                continue
            file.seek(part.start)
            for start in range(part.start, part.stop, _PIECE_BYTES):
                yield file.read(min(_PIECE_BYTES, part.stop - start))


def _scale(header: Header, claim: raster.Claim, file_bytes: int) -> int:
    """The least reduction at which a JPEG that is decoded whole fits in memory."""
    working_bytes: float = file_bytes
    if not header.sequential:  # libjpeg then holds every coefficient, at any scale.
        blocks = [channel.across * channel.down for channel in header.channels]
        working_bytes += _COEFFICIENT_BYTES * header.width * header.height * sum(blocks) / max(blocks)
    for scale in _SCALES:
        picture_bytes = image_bytes(claim.mode, claim.size) / scale**2
        if picture_bytes <= MAX_HELD_BYTES and working_bytes + picture_bytes <= MAX_DECODING_BYTES:
            return scale
    kind = "progressive JPEG" if header.frame_marker == Marker.PROGRESSIVE_FRAME else "JPEG"
    check_memory(working_bytes + picture_bytes, kind, claim.size)
    return _SCALES[-1]


def _decoded_whole(request: Request, checked: jpeg_check.Checked, scale: int) -> Image.Image:
    with io.BytesIO() as file:
        file.writelines(_pieces(request, checked))
        file.seek(0)
        image = JpegImageFile(file)
        if scale > 1:
            image.draft(None, (max(image.width // scale, 1), max(image.height // scale, 1)))
        image.load()
    return image
