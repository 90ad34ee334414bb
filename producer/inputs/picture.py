"""Pictures that Pillow reads: JPEG, PNG, PNM, BMP, GIF, WebP and, with an extra, HEIC."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

from PIL import Image

from ippfax.pdfis import srgb
from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs import Request, Source, passthrough, raster
from ippfax.producer.inputs.colors import flatten
from ippfax.producer.inputs.guards import check_size, decoding
from ippfax.producer.model import Page, PageSize, packed_stride

_PNM_HEADER_BYTES = 1024
# In the other forms of PNM the samples are decimal text, so the header does not tell where a picture ends.
_BINARY_PNM = (b"P4", b"P5", b"P6")


def read(request: Request) -> Source:
    offsets = [0]
    with _open(request) as image, decoding():
        check_size(*image.size)
        # Further images in a JPEG or HEIC file are previews and depth maps; in PNM they are pages.
        if image.format in ("GIF", "PNG", "WEBP") and getattr(image, "is_animated", False):
            request.warn("only the first frame of the animation is sent")
        if image.format == "PPM":
            offsets = _pnm_offsets(request)
    return Source(
        count=len(offsets),
        pages=lambda wanted: _pages(request, [offsets[index] for index in wanted]),
        sizes=lambda: _sizes(request, offsets),
    )


def _sizes(request: Request, offsets: Sequence[int]) -> list[PageSize]:
    sizes = []
    for offset in offsets:
        with _open_at(request, offset) as image:
            sizes.append(raster.page_size(image.size, image.info.get("dpi")))
    return sizes


def _pages(request: Request, offsets: Sequence[int]) -> Iterator[Page]:
    for offset in offsets:
        with _open_at(request, offset) as image:
            if image.format in ("JPEG", "MPO"):
                yield _jpeg_page(image, request)
            else:
                yield raster.page_of(image, request.warn)


def _open_at(request: Request, offset: int) -> Image.Image:
    if offset:
        return _pnm_at(request, offset)
    return _open(request)


def _open(request: Request) -> Image.Image:
    with request.path.open("rb") as file:
        start = file.read(12)
    box_type, brand = start[4:8], start[8:]
    if box_type == b"ftyp" and brand != b"avif":
        try:
            import pi_heif  # An optional package.
        except ImportError:
            raise Unsupported("HEIC pictures need the heic extra: pip install pi-heif") from None
        pi_heif.register_heif_opener()
    with decoding():
        return Image.open(request.path)


def _pnm_offsets(request: Request) -> list[int]:
    """Where each picture in a PNM file begins."""
    offsets: list[int] = []
    offset = 0
    with request.path.open("rb") as file:
        while True:
            header = file.read(_PNM_HEADER_BYTES)
            if not header.startswith(_BINARY_PNM):
                return offsets or [0]
            offsets.append(offset)
            offset += _pnm_size(header)
            file.seek(offset)


def _pnm_at(request: Request, offset: int) -> Image.Image:
    with request.path.open("rb") as file, decoding():
        file.seek(offset)
        header = file.read(_PNM_HEADER_BYTES)
        remaining = max(_pnm_size(header) - len(header), 0)
        return Image.open(io.BytesIO(header + file.read(remaining)), formats=["PPM"])


def _pnm_size(header: bytes) -> int:
    """The bytes of the picture that begins with this header, the header included."""
    image = Image.open(io.BytesIO(header), formats=["PPM"])
    check_size(*image.size)
    tile = image.tile[0]
    # Pillow reads 16-bit colour as plain RGB, with a decoder whose last argument is the file's largest value.
    deep_color = tile.codec_name == "ppm" and cast(tuple[str, int], tile.args)[-1] > 255
    if image.mode == "1":
        stride = packed_stride(image.width)
    elif image.mode.startswith("I") or deep_color:
        stride = image.width * len(image.getbands()) * 2
    else:
        stride = image.width * len(image.getbands())
    return tile.offset + stride * image.height


def _jpeg_page(image: Image.Image, request: Request) -> Page:
    coded = None
    if _is_upright_gray_or_srgb(image):
        coded = passthrough.jpeg(request.path.read_bytes(), *image.size, request.warn)
    if not coded:
        return raster.page_of(image, request.warn)
    # Pillow says 72 dpi for EXIF without a resolution, which counts as none anyway.
    page = raster.raster_page(image.size, image.info.get("dpi"), lambda: flatten(image), request.warn, bilevel=False)
    return replace(page, strips=(coded,))


def _is_upright_gray_or_srgb(image: Image.Image) -> bool:
    profile = image.info.get("icc_profile")
    with decoding():
        orientation = image.getexif().get(raster.ORIENTATION)
    if orientation in raster.UPRIGHT:
        return False
    if image.mode == "RGB":
        return not profile or srgb.is_srgb(profile)
    return image.mode == "L"
