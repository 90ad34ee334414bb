"""PDF pages that are only a scan, whole or in strips as PDF/raster has them, and may pass through as coded."""

from decimal import Decimal
from typing import Any, NamedTuple

import pikepdf

from ippfax.pdfis import limits, srgb
from ippfax.producer.inputs import Request, passthrough
from ippfax.producer.model import Coded, Warn

_HIDDEN_TEXT = {"BT", "ET", "Tr", "Tf", "Tm", "Td", "TD", "T*", "Tj", "TJ", "Tz", "Tc", "Tw", "TL", "Ts"}
_IDLE = {"BMC", "EMC", "w", "J", "j", "M", "d", "i", "ri", "G", "RG"}
_SLACK = 0.4


class Scan(NamedTuple):
    """The fields of a Page that a scan settles."""

    width: float
    height: float
    pixels: tuple[int, int]
    bilevel: bool
    strips: tuple[Coded, ...]
    rotate: int


def open_pdf(request: Request) -> pikepdf.Pdf | None:
    try:
        return pikepdf.open(request.path, password=request.options.password or "")
    except (pikepdf.PdfError, pikepdf.PasswordError):
        return None


def strips(pdf: pikepdf.Pdf, index: int, warn: Warn) -> Scan | None:
    try:
        return _scan(pdf.pages[index], warn)
    except (pikepdf.PdfError, LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        return None  # Whatever is odd about the page, PDFium can still draw it.


def _placements(page: Any) -> list[tuple[Any, pikepdf.Matrix]] | None:
    matrix, saved, placed = pikepdf.Matrix(), [], []
    for instruction in pikepdf.parse_content_stream(page):
        operator, operands = str(instruction.operator), instruction.operands
        if operator == "q":
            saved.append(matrix)
        elif operator == "Q":
            matrix = saved.pop()
        elif operator == "cm":
            matrix = pikepdf.Matrix(*map(float, operands)) @ matrix
        elif operator == "Do":
            placed.append((page.Resources.XObject[operands[0]], matrix))
        elif operator not in _HIDDEN_TEXT | _IDLE and not (operator in ("g", "rg") and not any(operands)):
            return None
    return sorted(placed, key=lambda item: -item[1].f)


def _scan(page: Any, warn: Warn) -> Scan | None:
    left, bottom, right, top = box = [float(value) for value in page.mediabox]
    if (
        box != [float(value) for value in page.trimbox]
        or "/ArtBox" in page
        or "/UserUnit" in page
        or not (placed := _placements(page))
    ):
        return None
    images = [image for image, _ in placed]
    width, height, edge = int(images[0].Width), sum(int(image.Height) for image in images), top
    for image, matrix in placed:
        wanted = right - left, 0, 0, int(image.Height) * (top - bottom) / height, left, edge - matrix.d
        if image.Width != width or any(abs(a - b) > _SLACK for a, b in zip(matrix.shorthand, wanted, strict=True)):
            return None
        edge = matrix.f
    if abs(edge - bottom) > _SLACK or width * height > limits.WHOLE_IMAGE_PIXELS or len(images) > 2000:
        return None
    coded = [_coded(image, warn) for image in images]
    uniform = len({item and (item.codec, item.channels) for item in coded}) == 1
    bilevel = all(_is_black_and_white(image) for image in images)
    rotate = int(page.get("/Rotate", 0)) % 360
    # Writers round the page's size, which would make 300 dpi into 299.99.
    size = [_exact(pixels, points) for pixels, points in ((width, right - left), (height, top - bottom))]
    if rotate % 180:
        size.reverse()
        width, height = height, width
    return Scan(size[0], size[1], (width, height), bilevel, tuple(filter(None, coded)) if uniform else (), rotate)


def _exact(pixels: int, points: float) -> float:
    exact = pixels * 72 / max(round(pixels * 72 / points), 1)
    return exact if abs(exact - points) < 0.15 else points


def _one(value: Any) -> Any:
    return value[0] if isinstance(value, pikepdf.Array) and len(value) == 1 else value


def _family(image: Any) -> str:
    space = image.get("/ColorSpace")
    family = str(space[0] if isinstance(space, pikepdf.Array) else space)
    if family == "/ICCBased":
        return "gray" if space[1].N == 1 else "rgb" if srgb.is_srgb(space[1].read_bytes()) else ""
    if family in ("/CalGray", "/CalRGB"):
        gamma = space[1].get("/Gamma", 1)
        near_srgb = all(2.1 <= value <= 2.4 for value in ([gamma] if isinstance(gamma, int | Decimal) else gamma))
        family = family.replace("Cal", "Device") if near_srgb or image.get("/BitsPerComponent") == 1 else ""
    return {"/DeviceGray": "gray", "/DeviceRGB": "rgb"}.get(family, "")


def _is_black_and_white(image: Any) -> bool:
    return bool(image.get("/ImageMask")) or (image.get("/BitsPerComponent") == 1 and _family(image) == "gray")


def _coded(image: Any, warn: Warn) -> Coded | None:
    if any(key in image for key in ("/Mask", "/SMask", "/OC")):
        return None
    name, parameters = _one(image.get("/Filter")), _one(image.get("/DecodeParms")) or {}
    decode = [float(value) for value in image.get("/Decode", [])]
    width, height = int(image.Width), int(image.Height)
    if name == "/CCITTFaxDecode" and _is_black_and_white(image) and decode in ([], [0, 1], [1, 0]):
        if (
            parameters.get("/K", 0) < 0
            and parameters.get("/Columns", 1728) == width
            and not parameters.get("/EncodedByteAlign")
        ):
            inverted = bool(parameters.get("/BlackIs1")) != (decode == [1, 0])
            return passthrough.g4(image.read_raw_bytes(), width, height, inverted)
    elif name == "/DCTDecode" and _family(image) and decode in ([], [0, 1], [0, 1] * 3) and not parameters:
        return passthrough.jpeg(image.read_raw_bytes(), width, height, warn)
    return None
