"""PDF/X-1a:2001 for a production press: grey, or CMYK through the press's own profile."""

import datetime
import io
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

from ippfax.consumer.events import Event, PageStart
from ippfax.consumer.formats import Details
from ippfax.consumer.formats.pdf import RasterPdf
from ippfax.pdfis import srgb
from ippfax.pdfis.errors import Invalid
from ippfax.pdfis.syntax import Dictionary, pdf_date, to_text

# Grey is the black plate of any press. A file must name one all the same, and this one needs no profile.
_REGISTERED = {"OutputConditionIdentifier": b"CGATS TR 001", "RegistryName": b"http://www.color.org"}


class PdfX(RasterPdf):
    version = "1.3"

    def __init__(self, details: Details) -> None:
        super().__init__(details)
        self._intent: Dictionary = dict(_REGISTERED)
        self._transform: Any = None
        if profile := details.output_profile:
            from PIL import ImageCms

            try:
                press = ImageCms.ImageCmsProfile(io.BytesIO(profile))
                intent, flags = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.Flags.BLACKPOINTCOMPENSATION
                self._transform = ImageCms.buildTransform(
                    ImageCms.createProfile("sRGB"), press, "RGB", "CMYK", intent, flags
                )
            except (OSError, ImageCms.PyCMSError):
                self._transform = None
            if not self._transform or b"A2B1" not in srgb.tags(profile):
                raise Invalid("the output profile is not the ICC profile of a CMYK press")
            name = to_text(ImageCms.getProfileDescription(press).strip() or "Custom")
            self._intent = {"OutputConditionIdentifier": b"Custom", "OutputCondition": name, "Info": name}
            self._intent["DestOutputProfile"] = self.out.reserve()

    def image(self, start: PageStart, rows: bytes) -> tuple[Dictionary, bytes]:
        if start.color != "rgb":
            return super().image(start, rows)
        from PIL import Image

        rgb = Image.frombytes("RGB", (start.width, len(rows) // start.stride), rows)
        cmyk = self._transform.apply(rgb)
        # Black type in four inks would blur with the slightest misregister.
        cmyk.paste((0, 0, 0, 255), mask=rgb.convert("L").point([255] + [0] * 255))
        return {"ColorSpace": "DeviceCMYK", "BitsPerComponent": 8, "Filter": "FlateDecode"}, zlib.compress(
            cmyk.tobytes(), 3
        )

    def page_entries(self, box: list[float]) -> Dictionary:
        return {"TrimBox": box}

    def catalog_entries(self) -> Dictionary:
        return {"OutputIntents": [{"Type": "OutputIntent", "S": "GTS_PDFX", **self._intent}]}

    def closing_objects(self) -> Iterator[bytes]:
        if profile := self.details.output_profile:
            yield self.out.object(
                self._intent["DestOutputProfile"], {"N": 4, "Filter": "FlateDecode"}, zlib.compress(profile)
            )

    def info(self) -> Dictionary:
        now = pdf_date(datetime.datetime.now().astimezone())
        marks = {"GTS_PDFXVersion": b"PDF/X-1:2001", "GTS_PDFXConformance": b"PDF/X-1a:2001", "Trapped": "False"}
        return {"Title": b"Fax", **super().info(), "Creator": b"ippfax", "CreationDate": now, "ModDate": now, **marks}


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return PdfX(details).write(events)
