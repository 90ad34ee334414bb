"""A preflight of clause 6 of PDF/X-1a:2001 (ISO 15930-1)."""

from collections.abc import Iterator
from typing import Any

import pikepdf

from ippfax.consumer.checker.opened import Opened
from ippfax.consumer.checker.tables import ANY, ID, Table, Test, one_of
from ippfax.consumer.parse.content import STANDARD
from ippfax.pdfis import srgb
from ippfax.pdfis.syntax import Dictionary, Ref, numbers, show

DAMAGE = "6.2"
_FILLED = Test("filled in", lambda value: isinstance(value, bytes) and bool(value.removeprefix(b"\xfe\xff").strip()))
_IDENTITY = {"GTS_PDFXVersion": one_of(b"PDF/X-1:2001"), "GTS_PDFXConformance": one_of(b"PDF/X-1a:2001")}
_INFO = Table(
    "6.13", "the information dictionary", _IDENTITY | dict.fromkeys(("Title", "CreationDate", "ModDate"), _FILLED)
)
_TRAPPED = Table("6.9", "the information dictionary", {"Trapped": one_of("True", "False")})
_TRAILER = Table("6.13", "the trailer", {"ID": ID})
_INTENT = Table("6.3.2", "the output intent", {"OutputConditionIdentifier": ANY})
_STATE = Table("6.15", "a graphics state", prohibited="TR TR2 HTP")
_HALFTONE = Table("6.15", "a halftone", {"HalftoneType": one_of(1, 5)}, prohibited="HalftoneName")
# PDF/X-1a rests on PDF 1.3, which has no transparency.
_OPAQUE = Table(
    "6.2",
    "a graphics state",
    {},
    {"SMask": one_of("None"), "BM": one_of("Normal", "Compatible"), "CA": one_of(1), "ca": one_of(1)},
)
_OPERATORS = STANDARD | {"q", "Q", "cm", "BX", "EX"}
_PROCESS = ("DeviceGray", "DeviceCMYK", "G", "CMYK")
_FILTERS = ("FlateDecode", "RunLengthDecode", "ASCIIHexDecode", "ASCII85Decode", "Fl", "RL", "AHx", "A85")
_IMAGE_FILTERS = (*_FILTERS, "DCTDecode", "CCITTFaxDecode", "DCT", "CCF")
# What a key gives away wherever it is: the clause, and what it is.
_FORBIDDEN_KEYS = {
    "OPI": ("6.5", "an OPI reference"),
    "SeparationInfo": ("6.2", "a pre-separated page"),
    "FFilter": ("6.2", "a stream in another file"),
    "JS": ("6.20", "JavaScript"),
    "JavaScript": ("6.20", "JavaScript"),
    "AA": ("6.20", "an action"),
}
_ACTIONS = "GoTo GoToR Launch Thread URI Sound Movie Hide Named SubmitForm ResetForm ImportData JavaScript".split()


def check(document: Opened) -> None:
    info = document.trailer.get("Info")
    for table in (_INFO, _TRAPPED):
        document.apply(table, info)
    document.apply(_TRAILER, None, document.trailer)
    if "Encrypt" in document.trailer:
        document.add("6.17", document.trailer["Encrypt"], "the file is encrypted")
    _output_intent(document)
    for ref in document.refs():
        for entries in _dictionaries(document.get(ref)):
            _anywhere(document, ref, entries)
        if isinstance(document.native(ref), pikepdf.Stream):
            _filters(document, ref, entries := document.dictionary(ref), entries.get("Subtype") == "Image")
    elements = _PrintElements(document)
    for ref in document.pages():
        _boxes(document, ref)
        elements.content(ref, document.dictionary(_inherited(document, ref, "Resources")))


def _dictionaries(value: Any) -> Iterator[Dictionary]:
    if isinstance(value, dict):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _dictionaries(item)


def _inherited(document: Opened, ref: Any, key: str) -> Any:
    for _ in range(64):
        node = document.dictionary(ref)
        if key in node or not node:
            break
        ref = node.get("Parent")
    return node.get(key)


def _output_intent(document: Opened) -> None:
    root = document.trailer.get("Root")
    intents = [
        item
        for item in map(document.dictionary, document.items(document.catalog.get("OutputIntents")))
        if item.get("S") == "GTS_PDFX"
    ]
    if len(intents) != 1:
        document.add("6.3.2", root, f"there must be exactly one GTS_PDFX output intent, not {len(intents)}")
        return
    document.apply(_INTENT, root, intents[0])
    profile = intents[0].get("DestOutputProfile")
    if isinstance(profile, Ref) and isinstance(stream := document.native(profile), pikepdf.Stream):
        data = stream.read_bytes()
        if data[16:20] != b"GRAY" and (data[16:20] != b"CMYK" or b"A2B1" not in srgb.tags(data)):
            document.add("6.3.2", profile, "the output profile is not that of a press, with an AtoB1 table")
    elif "RegistryName" not in intents[0]:
        document.add("6.3.2", root, "the output intent names no registry, so it needs a DestOutputProfile")


def _anywhere(document: Opened, ref: Ref, entries: Dictionary) -> None:
    for key in entries.keys() & _FORBIDDEN_KEYS.keys():
        rule, what = _FORBIDDEN_KEYS[key]
        document.add(rule, ref, f"{what} is not allowed")
    if entries.get("S") in _ACTIONS and entries.get("Type", "Action") == "Action":
        document.add("6.20", ref, "an action is not allowed")
    if "PS" in (entries.get("Subtype"), entries.get("Subtype2")):
        document.add("6.16", ref, "a PostScript XObject is not allowed")
    if entries.get("DefaultForPrinting") is True:
        document.add("6.18", ref, "an alternate image is the default for printing")
    if entries.get("S") == "Transparency" or (entries.get("Subtype") == "Image" and "SMask" in entries):
        document.add("6.2", ref, "transparency is not allowed")
    if "HalftoneType" in entries:
        document.apply(_HALFTONE, ref, entries)


def _filters(document: Opened, ref: Ref, entries: Dictionary, is_image: bool) -> None:
    for name in document.items(entries.get("Filter")):
        if name not in (_IMAGE_FILTERS if is_image else _FILTERS):
            document.add("6.8", ref, f"the filter {show(name)} is not allowed")


def _box(document: Opened, value: Any) -> list[float] | None:
    box = numbers(document.items(value), 4)
    return box and [min(box[::2]), min(box[1::2]), max(box[::2]), max(box[1::2])]


def _boxes(document: Opened, ref: Ref) -> None:
    page = document.dictionary(ref)
    trim, art, bleed = (_box(document, page.get(f"{name}Box")) for name in ("Trim", "Art", "Bleed"))
    media, crop = (_box(document, _inherited(document, ref, f"{name}Box")) for name in ("Media", "Crop"))
    if not media or bool(trim) == bool(art):
        document.add("6.14", ref, "a page needs a MediaBox, and either a TrimBox or an ArtBox")
    if not (final := trim or art):
        return
    for name, outer in ("BleedBox", bleed), ("CropBox", crop):
        if outer and min(final[0] - outer[0], final[1] - outer[1], outer[2] - final[2], outer[3] - final[3]) < -0.001:
            document.add("6.14", ref, f"the finished page reaches beyond its {name}")
    printed = bleed or final
    for annotation in map(document.dictionary, document.items(page.get("Annots"))):
        box = _box(document, annotation.get("Rect"))
        if annotation.get("Subtype") == "TrapNet":
            if document.get(document.info.get("Trapped")) != "True" or document.items(annotation.get("FontFauxing")):
                document.add("6.9", ref, "a TrapNet annotation needs Trapped to be True, and no FontFauxing")
        elif box and box[0] < printed[2] and box[2] > printed[0] and box[1] < printed[3] and box[3] > printed[1]:
            document.add("6.19", ref, "an annotation lies on the printed area")


class _PrintElements:
    """Follows what the pages draw. Thumbnails and annotations do not print, and may have any colours."""

    def __init__(self, document: Opened) -> None:
        self._document = document
        self._seen: set[Ref] = set()

    def _first_time(self, ref: Any) -> bool:
        new = not isinstance(ref, Ref) or ref not in self._seen
        self._seen |= {ref} if isinstance(ref, Ref) else set()
        return new

    def content(self, first: Ref, first_resources: Dictionary) -> None:
        document, waiting = self._document, [(first, first_resources)]
        while waiting:
            ref, resources = waiting.pop()
            for operator, operands in document.operations(ref):
                for inner in self._operation(ref, resources, operator, operands):
                    if isinstance(inner, Ref) and isinstance(document.native(inner), pikepdf.Stream):
                        waiting.append(
                            (inner, document.dictionary(document.dictionary(inner).get("Resources")) or resources)
                        )

    def _operation(self, ref: Ref, resources: Dictionary, operator: str, operands: list[Any]) -> list[Any]:
        """Checks one operation, and gives the content streams that it runs."""
        document = self._document
        kinds = {"Do": "XObject", "Tf": "Font", "gs": "ExtGState", "sh": "Shading", "scn": "Pattern", "SCN": "Pattern"}
        name = next((item for item in operands if isinstance(item, str)), None)
        spaces = document.dictionary(resources.get("ColorSpace"))
        if operator not in _OPERATORS:
            document.add("6.16" if operator == "PS" else "6.21", ref, f"the operator {show(operator)} is not allowed")
        elif operator in ("rg", "RG", "cs", "CS"):
            self._space(ref, spaces.get(name or "", name or "DeviceRGB"))
        elif operator == "BI":
            inline = document.dictionary(operands[0])
            _filters(document, ref, inline, True)
            space = inline.get("ColorSpace", "DeviceGray")
            self._space(ref, spaces.get(space, space) if isinstance(space, str) else space)
        elif operator in kinds and name:
            used = document.dictionary(resources.get(kinds[operator])).get(name)
            if used is None:
                document.add("6.2", ref, f"the resource {show(name)} is missing")
            elif self._first_time(used):
                return self._resource(
                    used if isinstance(used, Ref) else ref, kinds[operator], document.dictionary(used)
                )
        return []

    def _resource(self, ref: Ref, kind: str, entries: Dictionary) -> list[Any]:
        document = self._document
        if kind == "ExtGState":
            document.apply(_STATE, ref, entries)
            document.apply(_OPAQUE, ref, entries)
        elif kind == "Font" and entries.get("Subtype") == "Type3":
            return list(document.dictionary(entries.get("CharProcs")).values())
        elif kind == "Font":
            font = document.dictionary(next(iter(document.items(entries.get("DescendantFonts"))), entries))
            if not document.dictionary(font.get("FontDescriptor")).keys() & {"FontFile", "FontFile2", "FontFile3"}:
                document.add("6.4", ref, f"the font {show(entries.get('BaseFont'))} is not embedded")
        for owner in (entries, document.dictionary(entries.get("Shading"))):
            if "ColorSpace" in owner:
                self._space(ref, owner["ColorSpace"])
        return [ref] if entries.get("Subtype") == "Form" or entries.get("PatternType") == 1 else []

    def _space(self, ref: Ref, space: Any, rule: str = "6.3.1") -> None:
        family, *rest = self._document.items(space) or [None]
        if family in ("Separation", "DeviceN") and rule != "6.3.3":
            self._space(ref, rest[1] if rest[1:] else None, "6.3.3")
        elif family in ("Indexed", "I", "Pattern") and rule == "6.3.1":
            self._space(ref, rest[0] if rest else "DeviceGray", "6.3.4")
        elif family not in _PROCESS:
            self._document.add(rule, ref, f"the colour space {show(family)} is not allowed")
