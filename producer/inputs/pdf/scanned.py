"""PDF pages that are only a scan, whole or in strips as PDF/raster has them, and may pass through as coded."""

from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import pikepdf

from ippfax.pdfis import limits, srgb
from ippfax.pdfis.errors import Error
from ippfax.producer.inputs import passthrough
from ippfax.producer.inputs.pdf.images import DEFAULT_CCITT_COLUMNS
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, Box, entry
from ippfax.producer.model import POINTS_PER_INCH, Coded, Page, Warn

# A page comes here only if PDFium has found all its text to be invisible.
_TEXT_OPERATORS = {"BT", "ET", "Tr", "Tf", "Tm", "Td", "TD", "T*", "Tj", "TJ", "Tz", "Tc", "Tw", "TL", "Ts"}
# Marked content, and settings that make no difference to an image in a fax.
_IDLE_OPERATORS = {"BMC", "EMC", "w", "J", "j", "M", "d", "i", "ri", "G", "RG"}
# How far, in points, a strip may be from its place, and a page's size from that of a whole resolution.
_PLACE_TOLERANCE = 0.4
_SIZE_TOLERANCE = 0.15
_MAX_MISPLACED_PART = 0.005
_MAX_STRIPS = 2000
# The gammas that are close enough to sRGB's curve.
_MIN_GAMMA = 2.1
_MAX_GAMMA = 2.4
_DEVICE_FAMILIES = {"/DeviceGray": "gray", "/DeviceRGB": "rgb"}
_DEFAULT_SPACES = ("/DefaultGray", "/DefaultRGB")
_CHANNELS = {"gray": 1, "rgb": 3}
_CALIBRATED_FAMILIES = {"/CalGray": "gray", "/CalRGB": "rgb"}


class _Strip(NamedTuple):
    """An image XObject, and the matrix that it is drawn with."""

    image: Any
    matrix: pikepdf.Matrix


def describe(page: Page, pdf_page: Any, shown: Box, rotate: int, warn: Warn) -> Page:
    """The page with its own pixels and coded strips if it is a plain scan, or else as it was.

    `shown` and `rotate` are the page's box and its turn as PDFium has them, so that the strips give what it draws.
    """
    try:
        return _described(page, pdf_page, shown, rotate, warn)
    except ODD_OBJECT:
        return page  # Whatever is odd about the page, PDFium can still draw it.


def _described(page: Page, pdf_page: Any, box: Box, rotate: int, warn: Warn) -> Page:
    strips = _strips(pdf_page)
    if not strips:
        return page
    images = [strip.image for strip in strips]
    columns = int(images[0].Width)
    rows = sum(int(image.Height) for image in images)
    if not _fill_box(strips, box, columns, rows):
        return page
    if columns * rows > limits.MAX_WHOLE_IMAGE_PIXELS or len(images) > _MAX_STRIPS:
        return page
    # A default colour space takes the place of the device's, in every image of the page.
    has_own_colors = any(entry(pdf_page.obj, "/Resources", "/ColorSpace", key) is not None for key in _DEFAULT_SPACES)
    coded = () if has_own_colors else _coded_alike(images, warn)
    bilevel = all(_is_black_and_white(image) for image in images)
    if rotate % 180:
        columns, rows = rows, columns
    width = _exact_length(columns, page.width)
    height = _exact_length(rows, page.height)
    return replace(
        page, width=width, height=height, pixels=(columns, rows), bilevel=bilevel, strips=coded, rotate=rotate
    )


def _strips(pdf_page: Any) -> list[_Strip]:
    """What a page draws, from the top down. It is nothing if the page does more than draw."""
    matrix = pikepdf.Matrix()
    saved = []
    strips = []
    for instruction in pikepdf.parse_content_stream(pdf_page):
        operator = str(instruction.operator)
        operands = instruction.operands
        if operator == "q":
            saved.append(matrix)
        elif operator == "Q":
            matrix = saved.pop()
        elif operator == "cm":
            matrix = pikepdf.Matrix(*map(float, operands)) @ matrix
        elif operator == "Do":
            strips.append(_Strip(pdf_page.Resources.XObject[operands[0]], matrix))
        elif operator in ("g", "rg"):
            if any(operands):  # A stencil is painted in the fill colour, which has to stay black.
                return []
        elif operator not in _TEXT_OPERATORS and operator not in _IDLE_OPERATORS:
            return []
    return sorted(strips, key=lambda strip: -strip.matrix.f)


def _fill_box(strips: list[_Strip], box: Box, columns: int, rows: int) -> bool:
    """Whether the strips cover the box, upright and at one scale, with no gap and no overlap."""
    left, bottom, right, top = box
    # The tolerance is for rounding. In a page of very small units it could hide much of the image.
    tolerance = min(_PLACE_TOLERANCE, _MAX_MISPLACED_PART * min(box.width, box.height))
    edge = top
    for image, matrix in strips:
        height = int(image.Height) * (top - bottom) / rows
        expected = right - left, 0, 0, height, left, edge - matrix.d
        if image.Width != columns:
            return False
        for value, wanted in zip(matrix.shorthand, expected, strict=True):
            if abs(value - wanted) > tolerance:
                return False
        edge = matrix.f
    return abs(edge - bottom) <= tolerance


def _exact_length(pixels: int, points: float) -> float:
    """A side of the page without the rounding that writers give it, which would make 300 dpi into 299.99."""
    dpi = max(round(pixels * POINTS_PER_INCH / points), 1)
    exact = pixels * POINTS_PER_INCH / dpi
    if abs(exact - points) < _SIZE_TOLERANCE:
        return exact
    return points


def _color_family(image: Any) -> str | None:
    """Either `gray` or `rgb`, if the image's samples can be taken for sRGB as they are."""
    space = image.get("/ColorSpace")
    name = str(space[0] if isinstance(space, pikepdf.Array) else space)
    if name == "/ICCBased":
        profile = space[1]
        if profile.N == 1:
            return "gray"
        if srgb.is_srgb(profile.read_bytes()):
            return "rgb"
        return None
    if name in _CALIBRATED_FAMILIES:
        if _is_near_srgb(space[1].get("/Gamma", 1)) or image.get("/BitsPerComponent") == 1:
            return _CALIBRATED_FAMILIES[name]
        return None
    return _DEVICE_FAMILIES.get(name)


def _is_near_srgb(gamma: Any) -> bool:
    """Whether the one gamma of CalGray, or all three of CalRGB, are close to sRGB's curve."""
    if isinstance(gamma, int | Decimal):
        gamma = [gamma]
    return all(_MIN_GAMMA <= value <= _MAX_GAMMA for value in gamma)


def _is_black_and_white(image: Any) -> bool:
    if "/SMask" in image:  # It can make any grey of black.
        return False
    if image.get("/ImageMask"):
        return True
    return image.get("/BitsPerComponent") == 1 and _color_family(image) == "gray"


def _coded_alike(images: list[Any], warn: Warn) -> tuple[Coded, ...]:
    """The images as they are coded, if all can pass through and are of one kind. Otherwise none."""
    results = [_coded(image, warn) for image in images]
    coded = tuple(result for result in results if result)
    kinds = {(strip.codec, strip.channels) for strip in coded}
    if len(coded) == len(images) and len(kinds) == 1:
        return coded
    return ()


def _coded(image: Any, warn: Warn) -> Coded | None:
    if any(key in image for key in ("/Mask", "/SMask", "/OC")):
        return None
    filter_name = _unwrapped(image.get("/Filter"))
    parameters = _unwrapped(image.get("/DecodeParms")) or {}
    decode = [float(value) for value in image.get("/Decode", [])]
    width, height = int(image.Width), int(image.Height)
    if filter_name == "/CCITTFaxDecode":
        if _is_black_and_white(image) and decode in ([], [0, 1], [1, 0]) and _is_plain_g4(parameters, width):
            # Each of the two swaps black and white, so together they cancel.
            inverted = bool(parameters.get("/BlackIs1")) != (decode == [1, 0])
            return passthrough.g4(image.read_raw_bytes(), width, height, inverted=inverted)
    elif filter_name == "/DCTDecode":
        changes_nothing = decode in ([], [0, 1], [0, 1, 0, 1, 0, 1])
        family = _color_family(image)
        if family and changes_nothing and not parameters and not image.get("/ImageMask"):
            return _jpeg(image, _CHANNELS[family], warn)
    return None


def _jpeg(image: Any, channels: int, warn: Warn) -> Coded | None:
    try:
        coded = passthrough.jpeg(image.read_raw_bytes(), int(image.Width), int(image.Height), warn)
    except Error as error:
        warn(f"{error.message}; look at the result before you rely on it")
        return None
    if coded and coded.channels == channels:
        return coded
    return None


def _is_plain_g4(parameters: Any, width: int) -> bool:
    return (
        parameters.get("/K", 0) < 0
        and parameters.get("/Columns", DEFAULT_CCITT_COLUMNS) == width
        and not parameters.get("/EncodedByteAlign")
    )


def _unwrapped(value: Any) -> Any:
    """A filter or its parameters, which may stand alone or in an array of one."""
    if isinstance(value, pikepdf.Array) and len(value) == 1:
        return value[0]
    return value
