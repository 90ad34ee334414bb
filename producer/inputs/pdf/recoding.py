"""Codes again the images that are sound, but that PDFium would draw as nothing."""

import io
import re
import zlib
from typing import Any

import pikepdf
from pikepdf import Name

from ippfax.pdfis.codecs import jpeg_header
from ippfax.pdfis.errors import Invalid
from ippfax.producer.inputs.pdf.images import coded_data, components_of, has_too_few_levels, parameters_of
from ippfax.producer.inputs.pdf.objects import ODD_OBJECT, box, filters, items, number, text

_DEFINE_NUMBER_OF_LINES = re.compile(rb"\xff\xdc\x00\x04(..)", re.DOTALL)
# Decoding JPEG 2000 takes four bytes a sample, and then the picture. A4 in colour at 300 dpi has 26 million.
_MAX_JPX_SAMPLES = 27_000_000
_SPACES = {"L": Name.DeviceGray, "RGB": Name.DeviceRGB}
_FASTEST = 1


def recode(pdf: pikepdf.Pdf) -> bool:
    """Mend the images of a document, and say whether there were any to mend."""
    boxes = [box(page.cropbox) for page in pdf.pages]
    smallest = min(((page.width, page.height) for page in boxes), default=(0, 0))
    changed = False
    for image in pdf.objects:
        if not isinstance(image, pikepdf.Stream):
            continue
        try:
            if filters(image)[-1:] == ["DCTDecode"]:
                changed |= _give_height(image)
            elif has_too_few_levels(image, smallest):
                changed |= _unpack_jpx(image)
        except (*ODD_OBJECT, Invalid, OSError, SyntaxError):  # It is named as damaged when its page's turn comes.
            continue
    return changed


def _give_height(image: Any) -> bool:
    """Put a JPEG's height at its start. A scanner that cannot know a sheet's length gives it last, in a DNL segment."""
    jpeg = coded_data(image)
    height = int(number(image.get("/Height")))
    header = jpeg_header.parse(jpeg)
    # Some scanners write the largest height that there is, or that of their longest sheet, in place of 0.
    if not header or 0 < header.height <= height:
        return False
    if segment := _DEFINE_NUMBER_OF_LINES.search(jpeg, header.size):
        height = int.from_bytes(segment[1]) or height
        jpeg = jpeg[: segment.start()] + jpeg[segment.end() :]
    elif header.height:
        return False
    at = header.height_offset
    mended = jpeg[:at] + height.to_bytes(2) + jpeg[at + 2 :]
    image.write(mended, filter=Name.DCTDecode, decode_parms=parameters_of(image)[-1])
    return True


def _unpack_jpx(image: Any) -> bool:
    """Replace grey or RGB JPEG 2000 by its samples."""
    from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile  # Hardly any PDF needs it.

    is_indexed = "Indexed" in map(text, items(image.get("/ColorSpace"))[:1])
    with Jpeg2KImageFile(io.BytesIO(coded_data(image))) as picture:
        samples = picture.width * picture.height * len(picture.getbands())
        if is_indexed or picture.mode not in _SPACES or samples > _MAX_JPX_SAMPLES:
            return False
        image.write(zlib.compress(picture.tobytes(), _FASTEST), filter=Name.FlateDecode)
        image.Width, image.Height, image.BitsPerComponent = picture.width, picture.height, 8
        if components_of(image) != len(picture.getbands()):
            image.ColorSpace = _SPACES[picture.mode]
    return True
