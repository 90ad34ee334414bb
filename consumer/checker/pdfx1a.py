"""A preflight of clause 6 of PDF/X-1a:2001 (ISO 15930-1): the file, its objects and its pages' boxes."""

from collections.abc import Iterator
from typing import NamedTuple

from ippfax.consumer.checker.opened import OpenedPdf
from ippfax.consumer.checker.pdfx1a_content import PrintElements, check_filters
from ippfax.consumer.checker.tables import ANY, ID, Constraint, Table, one_of
from ippfax.pdfis import srgb
from ippfax.pdfis.syntax import UTF16_MARK, Dictionary, Ref, numbers

PDFX1A_SYNTAX_RULE = "6.2"
_MAX_PAGE_TREE_DEPTH = 64  # The Parent keys of a damaged file may form a ring.
_BOX_TOLERANCE = 0.001  # In points.


def _is_filled_in(value: object) -> bool:
    return isinstance(value, bytes) and bool(value.removeprefix(UTF16_MARK).strip())


_FILLED_IN = Constraint("filled in", _is_filled_in)
_INFO = Table(
    rule="6.13",
    title="the information dictionary",
    required={
        "GTS_PDFXVersion": one_of(b"PDF/X-1:2001"),
        "GTS_PDFXConformance": one_of(b"PDF/X-1a:2001"),
        "Title": _FILLED_IN,
        "CreationDate": _FILLED_IN,
        "ModDate": _FILLED_IN,
    },
)
_TRAPPED = Table(rule="6.9", title="the information dictionary", required={"Trapped": one_of("True", "False")})
_TRAILER = Table(rule="6.13", title="the trailer", required={"ID": ID})
_OUTPUT_INTENT = Table(rule="6.3.2", title="the output intent", required={"OutputConditionIdentifier": ANY})
_HALFTONE = Table(rule="6.15", title="a halftone", required={"HalftoneType": one_of(1, 5)}, prohibited=["HalftoneName"])
# Keys that no dictionary may have: the clause, and what the key shows the dictionary to be.
_PROHIBITED_KEYS = {
    "OPI": ("6.5", "an OPI reference"),
    "SeparationInfo": ("6.2", "a pre-separated page"),
    "FFilter": ("6.2", "a stream in another file"),
    "JS": ("6.20", "JavaScript"),
    "JavaScript": ("6.20", "JavaScript"),
    "AA": ("6.20", "an action"),
}
_ACTIONS = "GoTo GoToR Launch Thread URI Sound Movie Hide Named SubmitForm ResetForm ImportData JavaScript".split()


class _Rectangle(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def reaches_beyond(self, outer: "_Rectangle") -> bool:
        overhang = max(
            outer.left - self.left, outer.bottom - self.bottom, self.right - outer.right, self.top - outer.top
        )
        return overhang > _BOX_TOLERANCE

    def overlaps(self, other: "_Rectangle") -> bool:
        overlaps_across = self.left < other.right and self.right > other.left
        overlaps_down = self.bottom < other.top and self.top > other.bottom
        return overlaps_across and overlaps_down


def check_pdfx1a(document: OpenedPdf) -> None:
    info = document.trailer.get("Info")
    document.apply_table(_INFO, info)
    document.apply_table(_TRAPPED, info)
    document.apply_table(_TRAILER, None, document.trailer)
    if "Encrypt" in document.trailer:
        document.add("6.17", document.trailer["Encrypt"], "the file is encrypted")
    _check_output_intent(document)
    for ref in document.refs():
        for entries in _dictionaries_in(document.resolve(ref)):
            _check_dictionary(document, ref, entries)
        if document.is_stream(ref):
            stream = document.dictionary(ref)
            check_filters(document, ref, stream, is_image=stream.get("Subtype") == "Image")
    print_elements = PrintElements(document)
    for page in document.pages():
        _check_boxes(document, page)
        print_elements.check_page(page, document.dictionary(_inherited(document, page, "Resources")))


def _dictionaries_in(value: object) -> Iterator[Dictionary]:
    """Every dictionary in a value, at any depth. References are not followed."""
    if isinstance(value, dict):
        yield value
        for item in value.values():
            yield from _dictionaries_in(item)
    elif isinstance(value, list):
        for item in value:
            yield from _dictionaries_in(item)


def _inherited(document: OpenedPdf, page: Ref, key: str) -> object:
    """A page's value for `key`, or else that of the nearest node above it that has one."""
    where: object = page
    for _ in range(_MAX_PAGE_TREE_DEPTH):
        node = document.dictionary(where)
        if key in node or not node:
            return node.get(key)
        where = node.get("Parent")
    return None


def _check_output_intent(document: OpenedPdf) -> None:
    root = document.trailer.get("Root")
    listed = [document.dictionary(item) for item in document.array(document.catalog.get("OutputIntents"))]
    intents = [intent for intent in listed if intent.get("S") == "GTS_PDFX"]
    if len(intents) != 1:
        document.add("6.3.2", root, f"there must be exactly one GTS_PDFX output intent, not {len(intents)}")
        return
    (intent,) = intents
    document.apply_table(_OUTPUT_INTENT, root, intent)
    if document.is_stream(intent.get("DestOutputProfile")):
        profile = intent["DestOutputProfile"]
        if not _is_press_profile(document.pikepdf_object(profile).read_bytes()):
            document.add("6.3.2", profile, "the output profile is not that of a press, with an AtoB1 table")
    elif "RegistryName" not in intent:
        document.add("6.3.2", root, "the output intent names no registry, so it needs a DestOutputProfile")


def _is_press_profile(profile: bytes) -> bool:
    space = srgb.color_space(profile)
    return space == b"GRAY" or (space == b"CMYK" and b"A2B1" in srgb.tag_offsets(profile))


def _check_dictionary(document: OpenedPdf, ref: Ref, entries: Dictionary) -> None:
    """The rules that hold for a dictionary wherever it is, whether or not it is printed."""
    for key in entries.keys() & _PROHIBITED_KEYS.keys():
        rule, what = _PROHIBITED_KEYS[key]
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
        document.apply_table(_HALFTONE, ref, entries)


def _rectangle(document: OpenedPdf, value: object) -> _Rectangle | None:
    corners = numbers(document.array(value), 4)
    if not corners:
        return None
    x1, y1, x2, y2 = corners  # PDF allows any two opposite corners.
    return _Rectangle(left=min(x1, x2), bottom=min(y1, y2), right=max(x1, x2), top=max(y1, y2))


def _check_boxes(document: OpenedPdf, ref: Ref) -> None:
    page = document.dictionary(ref)
    trim = _rectangle(document, page.get("TrimBox"))
    art = _rectangle(document, page.get("ArtBox"))
    bleed = _rectangle(document, page.get("BleedBox"))
    media = _rectangle(document, _inherited(document, ref, "MediaBox"))
    crop = _rectangle(document, _inherited(document, ref, "CropBox"))
    finished = trim or art
    if not media or not finished or (trim and art):
        document.add("6.14", ref, "a page needs a MediaBox, and either a TrimBox or an ArtBox")
    if not finished:
        return
    if bleed and finished.reaches_beyond(bleed):
        document.add("6.14", ref, "the finished page reaches beyond its BleedBox")
    if crop and finished.reaches_beyond(crop):
        document.add("6.14", ref, "the finished page reaches beyond its CropBox")
    for annotation in document.array(page.get("Annots")):
        _check_annotation(document, ref, document.dictionary(annotation), printed_area=bleed or finished)


def _check_annotation(document: OpenedPdf, page: Ref, annotation: Dictionary, printed_area: _Rectangle) -> None:
    rectangle = _rectangle(document, annotation.get("Rect"))
    if annotation.get("Subtype") == "TrapNet":
        is_trapped = document.resolve(document.info.get("Trapped")) == "True"
        if not is_trapped or document.array(annotation.get("FontFauxing")):
            document.add("6.9", page, "a TrapNet annotation needs Trapped to be True, and no FontFauxing")
    elif rectangle and rectangle.overlaps(printed_area):
        document.add("6.19", page, "an annotation lies on the printed area")
