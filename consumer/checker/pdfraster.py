"""The tables and rules of PDF/raster 1.0."""

import mmap
import re
from itertools import pairwise
from typing import Any

import pikepdf

from ippfax.consumer.checker.opened import Opened
from ippfax.consumer.checker.tables import ANY, Table, Test, one_of
from ippfax.consumer.parse import content
from ippfax.pdfis.errors import Error
from ippfax.pdfis.syntax import Dictionary, Ref, numbers, references, show

DAMAGE = "6.2.2"
_SLACK = 0.02


def _any(names: str) -> dict[str, Test]:
    return dict.fromkeys(names.split(), ANY)


_AT_ORIGIN = Test("[0 0 w h]", lambda value: (numbers(value, 4) or [1])[:2] == [0, 0])
_CATALOG = Table(
    "6.3",
    "the catalog",
    _any("Type Pages"),
    _any("Version ViewerPreferences PageLayout PageMode AcroForm Metadata"),
    closed=True,
)
_INFO = Table("6.4.3", "the information dictionary", {}, _any("Creator Producer CreationDate ModDate"), closed=True)
_PAGE = Table(
    "6.5.1", "a page", _any("Type Parent Resources"), _any("MediaBox Contents Rotate Metadata Annots PZ"), closed=True
)
_NODE = Table("6.5.2", "a page tree node", _any("Type Kids Count"), _any("Parent"), closed=True)
_BOX = Table("6.5.3", "a page", {"MediaBox": _AT_ORIGIN})
_ANNOTATION = Table(
    "6.5.4",
    "an annotation",
    {
        "Subtype": one_of("Widget"),
        "FT": one_of("Sig"),
        "Rect": Test(
            "of no size", lambda value: bool(box := numbers(value, 4)) and box is not None and box[:2] == box[2:]
        ),
    },
)
_STRIP = Table(
    "6.6.1",
    "a strip",
    {"Subtype": one_of("Image"), **_any("Width Height ColorSpace BitsPerComponent")},
    _any("Type Length Filter DecodeParms Intent"),
    closed=True,
)
_ENCRYPTION = Table("6.8", "the encryption dictionary", {"Filter": one_of("Standard"), "V": one_of(5), "R": one_of(6)})
# For each colour space and depth: the clause, and the compression that it may have.
_KINDS = {
    ("DeviceGray", 1): ("6.6.2", "CCITTFaxDecode"),
    ("CalGray", 1): ("6.6.2", "CCITTFaxDecode"),
    ("CalGray", 8): ("6.6.3", "DCTDecode"),
    ("CalGray", 16): ("6.6.3", None),
    ("CalRGB", 8): ("6.6.4", "DCTDecode"),
    ("CalRGB", 16): ("6.6.4", None),
    ("ICCBased", 8): ("6.6.4", "DCTDecode"),
    ("ICCBased", 16): ("6.6.4", None),
}


def check(document: Opened) -> None:
    _file(document)
    document.apply(_CATALOG, document.trailer.get("Root"))
    document.apply(_INFO, document.trailer.get("Info"))
    _objects(document)
    strips = [strip for page in document.pages() for strip in _page(document, page)]
    for earlier, later in pairwise(strips):
        if document.offset(later) < document.offset(earlier):
            document.add("6.6.1", later, "the strips are not in the file in the order of the pages")


def _file(document: Opened) -> None:
    encrypted = "Encrypt" in document.trailer
    with mmap.mmap(document.file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end = data.rfind(b"startxref")
        if not re.search(rb"[\r\n]%PDF-raster-1\.\d+(?:\r\n?|\n)\Z", data[max(end - 40, 0) : end]):
            document.add("5", None, "the line before the last startxref is not %PDF-raster-1.0")
        if not re.match(rb"%PDF-2\.0\s" if encrypted else rb"%PDF-1\.[4-7]\s", data[:9]):
            document.add(
                "6.2.3" if encrypted else "6.2.2",
                None,
                f"the header must be %PDF-{'2.0' if encrypted else '1.4 to 1.7'}",
            )
    if encrypted:
        document.apply(_ENCRYPTION, document.trailer["Encrypt"])
    if "Prev" in document.trailer and "AcroForm" not in document.catalog and not document.pdf.is_linearized:
        document.add("6.7", None, "the file has an incremental update that is not a signature")


def _objects(document: Opened) -> None:
    encrypted, known = "Encrypt" in document.trailer, set(document.refs())
    for ref in document.refs():
        value, entries = document.get(ref), document.dictionary(ref)
        if document.generation(ref) or entries.get("Type") == "ObjStm":
            document.add("6.2.4", ref, "object streams, and generations other than 0, are not allowed")
        if any(Ref(number) not in known for number in references(value)):
            document.add("6.2.4", ref, "the object refers to one that does not exist")
        if entries.get("Type") == "Pages":
            document.apply(_NODE, ref)
        if isinstance(document.native(ref), pikepdf.Stream) and entries.get("Subtype") != "Image":
            for name in document.items(entries.get("Filter")):
                if name != "FlateDecode" and not (encrypted and name == "Crypt"):
                    document.add("6.2.3" if encrypted else "6.2.2", ref, f"the filter {show(name)} is not allowed here")


def _page(document: Opened, ref: Ref) -> list[Ref]:
    page = document.dictionary(ref)
    document.apply(_PAGE, ref)
    document.apply(_BOX, ref)
    for annotation in document.items(page.get("Annots")):
        document.apply(_ANNOTATION, ref, document.dictionary(annotation))
    listed = document.dictionary(document.dictionary(page.get("Resources")).get("XObject"))
    names = [f"strip{index}" for index in range(len(listed))]
    if not listed or listed.keys() != set(names) or not all(isinstance(item, Ref) for item in listed.values()):
        document.add("6.5.5", ref, "the page's images must be named strip0, strip1 and so on")
        return []
    strips = [listed[name] for name in names]
    if len({repr(_strip(document, strip)) for strip in strips}) > 1:
        document.add("6.6.1", ref, "the page's strips differ in width, colour space, depth or intent")
    if not isinstance(contents := page.get("Contents"), Ref) or not isinstance(
        document.native(contents), pikepdf.Stream
    ):
        document.add("6.5.7", ref, "Contents must be a single stream")
    else:
        _contents(document, ref, dict(zip(names, strips, strict=True)))
    return strips


def _strip(document: Opened, ref: Ref) -> list[Any]:
    """Checks a strip, and gives what all the strips of a page must share."""
    document.apply(_STRIP, ref)
    strip = {key: document.get(value) for key, value in document.dictionary(ref).items()}
    family, details = [*document.items(strip.get("ColorSpace")), None, None][:2]
    details, bits = document.dictionary(details), strip.get("BitsPerComponent")
    kind = next((found for key, found in _KINDS.items() if key == (family, bits)), None)
    if not kind:
        rule = "6.6.2" if bits == 1 else "6.6.3" if "Gray" in str(family) else "6.6.4"
        document.add(rule, ref, f"a strip cannot be {show(family)} at {show(bits)} bits")
    else:
        for fault in _strip_faults(document, strip, str(family), details, kind[1]):
            document.add(kind[0], ref, fault)
    return [strip.get("Width"), family, details, bits, strip.get("Intent")]


def _strip_faults(
    document: Opened, strip: Dictionary, family: str, details: Dictionary, allowed: str | None
) -> list[str]:
    filters = [name for name in document.items(strip.get("Filter")) if name not in (None, "Crypt")]
    coding = document.dictionary(next(reversed(document.items(strip.get("DecodeParms"))), None))
    faults = {
        f"this strip's filter must be {allowed or 'none'}, if any": filters not in ([], [allowed]),
        "CalGray must have a Gamma of 2.2": family == "CalGray" and document.get(details.get("Gamma")) != 2.2,
        "K must be -1, and BlackIs1 false": filters == ["CCITTFaxDecode"]
        and (coding.get("K") != -1 or coding.get("BlackIs1")),
        "the profile must be RGB": family == "ICCBased"
        and (details.get("N"), details.get("Alternate", "DeviceRGB")) != (3, "DeviceRGB"),
    }
    return [message for message, broken in faults.items() if broken]


def _contents(document: Opened, ref: Ref, strips: dict[str, Ref]) -> None:
    interpreter, drawn = content.Interpreter(), {}
    for operator, operands in document.operations(ref):
        try:
            if operator not in ("q", "Q", "cm", "Do"):
                raise Error(f"the operator {show(operator)} is not allowed")
            if isinstance(order := interpreter.run(content.Operation(operator, operands)), content.Draw):
                drawn[order.name] = order.box
        except Error as error:
            document.add("6.5.7", ref, error.message)
    left, bottom, right, edge = numbers(document.items(document.dictionary(ref).get("MediaBox")), 4) or [0] * 4
    boxes = [drawn.get(name, (0, 0, 0, 0)) for name in strips]
    tops = [edge, *(box[1] for box in boxes)]
    gaps = [
        abs(gap) for box, top in zip(boxes, tops, strict=False) for gap in (box[0] - left, box[2] - right, box[3] - top)
    ]
    if max(*gaps, abs(tops[-1] - bottom)) > _SLACK:
        document.add("6.5.7", ref, "the strips do not fill the MediaBox from top to bottom")
        return
    heights = [document.get(document.dictionary(strip).get("Height")) for strip in strips.values()]
    if all(type(height) is int and height > 0 for height in heights):
        step = (edge - bottom) / sum(heights)
        if any(abs(box[3] - box[1] - height * step) > _SLACK for box, height in zip(boxes, heights, strict=True)):
            document.add("6.6.1", ref, "the page's strips differ in resolution")
