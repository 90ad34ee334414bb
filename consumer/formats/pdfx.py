"""PDF/X-1a:2001 for a production press: grey, or CMYK through the press's own profile."""

import datetime
import io
import zlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ippfax.consumer.events import Event, PageStart
from ippfax.consumer.formats.base import Details
from ippfax.consumer.formats.pdf import FLATE_LEVEL, RasterPdf
from ippfax.pdfis import srgb
from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.syntax import Dictionary, pdf_date, to_text

if TYPE_CHECKING:
    from PIL.ImageCms import ImageCmsTransform

# Grey is the black plate of any press. A file must name one all the same, and this one needs no profile.
_REGISTERED = {"OutputConditionIdentifier": b"CGATS TR 001", "RegistryName": b"http://www.color.org"}
_BLACK_INK = (0, 0, 0, 255)
_ONLY_BLACK = [255] + [0] * 255  # A table from grey levels to a mask.


class PdfX(RasterPdf):
    """A PDF/X-1a file. It can take RGB only if the details have an output profile."""

    version = "1.3"

    def __init__(self, details: Details) -> None:
        super().__init__(details)
        self._intent: Dictionary = dict(_REGISTERED)
        self._to_cmyk: ImageCmsTransform | None = None
        if details.output_profile:
            self._to_cmyk, description = _open_press(details.output_profile)
            name = to_text(description or "Custom")
            self._intent = {
                "OutputConditionIdentifier": b"Custom",
                "OutputCondition": name,
                "Info": name,
                "DestOutputProfile": self.out.reserve(),
            }

    def image(self, start: PageStart, rows: bytes) -> tuple[Dictionary, bytes]:
        if start.color != "rgb":
            return super().image(start, rows)
        from PIL import Image  # Saves 2 MB for grey.

        assert self._to_cmyk
        rgb = Image.frombytes("RGB", (start.width, len(rows) // start.stride), rows)
        cmyk = self._to_cmyk.apply(rgb)
        # Black type in four inks would blur with the slightest misregister.
        cmyk.paste(_BLACK_INK, mask=rgb.convert("L").point(_ONLY_BLACK))
        entries = {"ColorSpace": "DeviceCMYK", "BitsPerComponent": 8, "Filter": "FlateDecode"}
        return entries, zlib.compress(cmyk.tobytes(), FLATE_LEVEL)

    def page_entries(self, box: list[float]) -> Dictionary:
        return {"TrimBox": box}

    def catalog_entries(self) -> Dictionary:
        return {"OutputIntents": [{"Type": "OutputIntent", "S": "GTS_PDFX", **self._intent}]}

    def closing_objects(self) -> Iterator[bytes]:
        if self.details.output_profile:
            data = zlib.compress(self.details.output_profile)
            yield self.out.object(self._intent["DestOutputProfile"], {"N": 4, "Filter": "FlateDecode"}, data)

    def info(self) -> Dictionary:
        now = pdf_date(datetime.datetime.now().astimezone())
        return {
            "Title": b"Fax",  # PDF/X requires one. The document's own replaces it.
            **super().info(),
            "Creator": b"ippfax",
            "CreationDate": now,
            "ModDate": now,
            "GTS_PDFXVersion": b"PDF/X-1:2001",
            "GTS_PDFXConformance": b"PDF/X-1a:2001",
            "Trapped": "False",
        }


def _open_press(profile: bytes) -> "tuple[ImageCmsTransform, str]":
    """The transform from sRGB to a press's inks, and the description in its profile."""
    from PIL import ImageCms  # Saves 2 MB where there is no profile.

    refusal = "the output profile is not the ICC profile of a CMYK press"
    try:
        press = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        transform = ImageCms.buildTransform(
            ImageCms.createProfile("sRGB"),
            press,
            "RGB",
            "CMYK",
            ImageCms.Intent.RELATIVE_COLORIMETRIC,
            ImageCms.Flags.BLACKPOINTCOMPENSATION,
        )
    except (OSError, ImageCms.PyCMSError):
        raise Invalid(refusal) from None
    if b"A2B1" not in srgb.tag_offsets(profile):  # The table from inks to measured colours.
        raise Invalid(refusal)
    return transform, ImageCms.getProfileDescription(press).strip()


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return PdfX(details).write(events)
