"""Ordinary PDF of our own pixels, in strips. PCLm and PDF/X are flavours of it."""

import zlib
from collections.abc import Iterable, Iterator

from ippfax.consumer.events import Event, PageStart, Rows
from ippfax.consumer.formats import Details, pages, strips
from ippfax.pdfis.kernels import fax
from ippfax.pdfis.objects import ObjectWriter
from ippfax.pdfis.syntax import Dictionary, Ref, serialize, to_text


class RasterPdf:
    """A page comes before its strips, and the strips in order, so that a printer can stream it too."""

    version = "1.4"
    comment = b"\xe2\xe3\xcf\xd3"

    def __init__(self, details: Details) -> None:
        self.details = details
        self.out = ObjectWriter()

    def strip_rows(self, start: PageStart) -> int:
        return max(1, 2_097_152 // start.stride)

    def image(self, start: PageStart, rows: bytes) -> tuple[Dictionary, bytes]:
        space = "DeviceRGB" if start.color == "rgb" else "DeviceGray"
        if start.color != "mono":
            return {"ColorSpace": space, "BitsPerComponent": 8, "Filter": "FlateDecode"}, zlib.compress(rows, 3)
        coding = {"Filter": "CCITTFaxDecode", "DecodeParms": {"K": -1, "Columns": start.width}}
        return {"ColorSpace": space, "BitsPerComponent": 1, **coding}, fax.encode(rows, start.width)

    def draw(self, matrix: bytes, name: str) -> bytes:
        return b"q %s cm %s Do Q\n" % (matrix, serialize(name))

    def page_entries(self, box: list[float]) -> Dictionary:
        return {}

    def info(self) -> Dictionary:
        return {"Producer": b"ippfax", **{key: to_text(text) for key, text in self.details.info.items()}}

    def catalog_entries(self) -> Dictionary:
        return {}

    def closing_objects(self) -> Iterator[bytes]:
        yield from ()

    def write(self, events: Iterable[Event]) -> Iterator[bytes]:
        out = self.out
        catalog, tree = out.reserve(), out.reserve()
        kids: list[Ref] = []
        yield out.header(self.version, self.comment)
        for start, rows in pages(events):
            kids.append(out.reserve())
            yield from self._page(kids[-1], tree, start, rows)
        yield out.object(catalog, {"Type": "Catalog", "Pages": tree, **self.catalog_entries()})
        yield out.object(tree, {"Type": "Pages", "Count": len(kids), "Kids": kids})
        yield from self.closing_objects()
        info = out.reserve() if self.info() else None
        if info:
            yield out.object(info, self.info())
        yield out.trailer({"Root": catalog, "Info": info})

    def _page(self, page: Ref, tree: Ref, start: PageStart, rows: Iterator[Rows]) -> Iterator[bytes]:
        out, step, unit = self.out, self.strip_rows(start), 72 / start.dpi
        content = out.reserve()
        tops = range(0, start.height, step)
        images = {f"Image{index}": out.reserve() for index in range(len(tops))}
        box = [0, 0, start.width * unit, start.height * unit]
        entries = {"Type": "Page", "Parent": tree, "MediaBox": box, **self.page_entries(box)}
        yield out.object(page, {**entries, "Resources": {"XObject": images}, "Contents": [content]})
        program = b"%.9f 0 0 %.9f 0 0 cm\n" % (unit, unit)
        for name, top in zip(images, tops, strict=True):
            height = min(step, start.height - top)
            program += self.draw(b"%d 0 0 %d 0 %d" % (start.width, height, start.height - top - height), name)
        yield out.object(content, {}, program)
        for data, ref in zip(strips(rows, step * start.stride), images.values(), strict=False):
            coding, coded = self.image(start, data)
            size = {"Width": start.width, "Height": len(data) // start.stride}
            yield out.object(ref, {"Type": "XObject", "Subtype": "Image", **size, **coding}, coded)


def write(events: Iterable[Event], details: Details) -> Iterator[bytes]:
    return RasterPdf(details).write(events)
