"""Ordinary PDF of our own pixels, in strips. PCLm and PDF/X are flavours of it."""

import zlib
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats.base import Details, pages, strips
from ippfax.pdfis.kernels import fax
from ippfax.pdfis.objects import ObjectWriter
from ippfax.pdfis.syntax import Dictionary, Ref, serialize, to_text

_STRIP_BYTES = 2_097_152
FLATE_LEVEL = 3


def color_space(start: PageStart) -> str:
    """The name that PDF has for the sheet's colour space."""
    return "DeviceRGB" if start.color == "rgb" else "DeviceGray"


class RasterPdf:
    """One PDF file on its way out. A flavour overrides the methods that come before `write`.

    A page comes before its strips, and the strips in order, so that a printer can stream it too.
    """

    version = "1.4"
    comment = b"\xe2\xe3\xcf\xd3"  # The second line. Bytes above 127 tell other programs that the file is binary.

    def __init__(self, details: Details) -> None:
        self.details = details
        self.out = ObjectWriter()

    def strip_rows(self, start: PageStart) -> int:
        return max(1, _STRIP_BYTES // start.stride)

    def image(self, start: PageStart, rows: bytes) -> tuple[Dictionary, bytes]:
        """A strip's data, after the entries that say how it is coded."""
        entries: Dictionary = {"ColorSpace": color_space(start)}
        if start.color == "mono":
            parameters = {"K": -1, "Columns": start.width}
            entries |= {"BitsPerComponent": 1, "Filter": "CCITTFaxDecode", "DecodeParms": parameters}
            return entries, fax.encode(rows, start.width)
        entries |= {"BitsPerComponent": 8, "Filter": "FlateDecode"}
        return entries, zlib.compress(rows, FLATE_LEVEL)

    def draw(self, matrix: bytes, name: str) -> bytes:
        """The part of a content stream that places one strip."""
        return b"q %s cm %s Do Q\n" % (matrix, serialize(name))

    def page_entries(self, box: list[float]) -> Dictionary:
        return {}

    def info(self) -> Dictionary:
        """The information dictionary. If it is empty, the file has none."""
        entries: Dictionary = {"Producer": b"ippfax"}
        for key, text in self.details.info.items():
            entries[key] = to_text(text)
        return entries

    def catalog_entries(self) -> Dictionary:
        return {}

    def closing_objects(self) -> Iterator[bytes]:
        yield from ()

    def write(self, events: Iterable[Event]) -> Iterator[bytes]:
        out = self.out
        catalog = out.reserve()
        tree = out.reserve()
        kids: list[Ref] = []
        yield out.header(self.version, self.comment)
        for start, rows in pages(events):
            page = out.reserve()
            kids.append(page)
            yield from self._page(page, tree, start, rows)
        yield out.object(catalog, {"Type": "Catalog", "Pages": tree, **self.catalog_entries()})
        yield out.object(tree, {"Type": "Pages", "Count": len(kids), "Kids": kids})
        yield from self.closing_objects()
        info = None
        if entries := self.info():
            info = out.reserve()
            yield out.object(info, entries)
        yield out.trailer({"Root": catalog, "Info": info})

    def _page(self, page: Ref, tree: Ref, start: PageStart, rows: Iterator[Rows]) -> Iterator[bytes]:
        out = self.out
        strip_rows = self.strip_rows(start)
        points_per_pixel = 72 / start.dpi
        content = out.reserve()
        tops = range(0, start.height, strip_rows)
        images = {f"Image{index}": out.reserve() for index in range(len(tops))}
        box = [0, 0, start.width * points_per_pixel, start.height * points_per_pixel]
        entries = {"Type": "Page", "Parent": tree, "MediaBox": box, **self.page_entries(box)}
        yield out.object(page, {**entries, "Resources": {"XObject": images}, "Contents": [content]})
        program = b"%.9f 0 0 %.9f 0 0 cm\n" % (points_per_pixel, points_per_pixel)
        for name, top in zip(images, tops, strict=True):
            height = min(strip_rows, start.height - top)
            bottom = start.height - top - height
            program += self.draw(b"%d 0 0 %d 0 %d" % (start.width, height, bottom), name)
        yield out.object(content, {}, program)
        for data, ref in zip(strips(rows, strip_rows * start.stride), images.values(), strict=False):
            coding, coded = self.image(start, data)
            size = {"Width": start.width, "Height": len(data) // start.stride}
            yield out.object(ref, {"Type": "XObject", "Subtype": "Image", **size, **coding}, coded)


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return RasterPdf(details).write(events)
