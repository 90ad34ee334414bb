"""The tables and rules of PDF/raster 1.0."""

import mmap
import re
from dataclasses import dataclass
from itertools import pairwise

from ippfax.consumer.checker.opened import OpenedPdf
from ippfax.consumer.checker.tables import ANY, Constraint, Table, one_of
from ippfax.consumer.parse import content
from ippfax.pdfis.errors import Error
from ippfax.pdfis.syntax import Dictionary, Ref, numbers, references, show

PDFRASTER_SYNTAX_RULE = "6.2.2"
_OPERATORS = ("q", "Q", "cm", "Do")
_TOLERANCE = 0.02  # In points, since writers round coordinates.
_MARK = re.compile(rb"[\r\n]%PDF-raster-1\.\d+(?:\r\n?|\n)\Z")
_MARK_SEARCH_BYTES = 40


def _with_any_value(keys: str) -> dict[str, Constraint]:
    return dict.fromkeys(keys.split(), ANY)


def _starts_at_origin(value: object) -> bool:
    box = numbers(value, 4)
    return box is not None and box[:2] == [0, 0]


def _has_no_size(value: object) -> bool:
    box = numbers(value, 4)
    return box is not None and box[:2] == box[2:]


_CATALOG = Table(
    rule="6.3",
    title="the catalog",
    required=_with_any_value("Type Pages"),
    optional=_with_any_value("Version ViewerPreferences PageLayout PageMode AcroForm Metadata"),
    closed=True,
)
_INFO = Table(
    rule="6.4.3",
    title="the information dictionary",
    optional=_with_any_value("Creator Producer CreationDate ModDate"),
    closed=True,
)
_PAGE = Table(
    rule="6.5.1",
    title="a page",
    required=_with_any_value("Type Parent Resources"),
    optional=_with_any_value("MediaBox Contents Rotate Metadata Annots PZ"),
    closed=True,
)
_PAGE_TREE_NODE = Table(
    rule="6.5.2",
    title="a page tree node",
    required=_with_any_value("Type Kids Count"),
    optional=_with_any_value("Parent"),
    closed=True,
)
_MEDIA_BOX = Table(rule="6.5.3", title="a page", required={"MediaBox": Constraint("[0 0 w h]", _starts_at_origin)})
_ANNOTATION = Table(
    rule="6.5.4",
    title="an annotation",
    required={"Subtype": one_of("Widget"), "FT": one_of("Sig"), "Rect": Constraint("of no size", _has_no_size)},
)
_STRIP = Table(
    rule="6.6.1",
    title="a strip",
    required={"Subtype": one_of("Image"), **_with_any_value("Width Height ColorSpace BitsPerComponent")},
    optional=_with_any_value("Type Length Filter DecodeParms Intent"),
    closed=True,
)
_ENCRYPTION = Table(
    rule="6.8",
    title="the encryption dictionary",
    required={"Filter": one_of("Standard"), "V": one_of(5), "R": one_of(6)},
)

_BITONAL_RULE = "6.6.2"
_GRAY_RULE = "6.6.3"
_RGB_RULE = "6.6.4"


@dataclass(frozen=True, kw_only=True)
class _StripKind:
    """A colour space and depth that a strip may have. Any strip may also be uncompressed."""

    family: str
    bits: int
    filter: str | None
    rule: str


_STRIP_KINDS = (
    _StripKind(family="DeviceGray", bits=1, filter="CCITTFaxDecode", rule=_BITONAL_RULE),
    _StripKind(family="CalGray", bits=1, filter="CCITTFaxDecode", rule=_BITONAL_RULE),
    _StripKind(family="CalGray", bits=8, filter="DCTDecode", rule=_GRAY_RULE),
    _StripKind(family="CalGray", bits=16, filter=None, rule=_GRAY_RULE),
    _StripKind(family="CalRGB", bits=8, filter="DCTDecode", rule=_RGB_RULE),
    _StripKind(family="CalRGB", bits=16, filter=None, rule=_RGB_RULE),
    _StripKind(family="ICCBased", bits=8, filter="DCTDecode", rule=_RGB_RULE),
    _StripKind(family="ICCBased", bits=16, filter=None, rule=_RGB_RULE),
)


def check_pdfraster(document: OpenedPdf) -> None:
    _check_file(document)
    document.apply_table(_CATALOG, document.trailer.get("Root"))
    document.apply_table(_INFO, document.trailer.get("Info"))
    _check_objects(document)
    strips = []
    for page in document.pages():
        strips += _check_page(document, page)
    for earlier, later in pairwise(strips):
        if document.offset(later) < document.offset(earlier):
            document.add("6.6.1", later, "the strips are not in the file in the order of the pages")


def _check_file(document: OpenedPdf) -> None:
    with mmap.mmap(document.file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        header = data[: len(b"%PDF-1.4\n")]
        startxref = data.rfind(b"startxref")
        if not _MARK.search(data[max(startxref - _MARK_SEARCH_BYTES, 0) : startxref]):
            document.add("5", None, "the line before the last startxref is not %PDF-raster-1.0")
    if "Encrypt" in document.trailer:
        if not re.match(rb"%PDF-2\.0\s", header):
            document.add("6.2.3", None, "the header must be %PDF-2.0")
        document.apply_table(_ENCRYPTION, document.trailer["Encrypt"])
    elif not re.match(rb"%PDF-1\.[4-7]\s", header):
        document.add("6.2.2", None, "the header must be %PDF-1.4 to 1.7")
    # A linearized file has Prev without having been updated.
    if "Prev" in document.trailer and "AcroForm" not in document.catalog and not document.pdf.is_linearized:
        document.add("6.7", None, "the file has an incremental update that is not a signature")


def _check_objects(document: OpenedPdf) -> None:
    existing = set(document.refs())
    for ref in document.refs():
        value = document.resolve(ref)
        entries = document.dictionary(value)
        if document.generation(ref) or entries.get("Type") == "ObjStm":
            document.add("6.2.4", ref, "object streams, and generations other than 0, are not allowed")
        if any(Ref(number) not in existing for number in references(value)):
            document.add("6.2.4", ref, "the object refers to one that does not exist")
        if entries.get("Type") == "Pages":
            document.apply_table(_PAGE_TREE_NODE, ref)
        if document.is_stream(ref) and entries.get("Subtype") != "Image":
            _check_filters(document, ref, entries)


def _check_filters(document: OpenedPdf, ref: Ref, stream: Dictionary) -> None:
    """The filters of a stream that is not a strip."""
    allowed = ["FlateDecode"]
    rule = "6.2.2"
    if "Encrypt" in document.trailer:
        allowed.append("Crypt")
        rule = "6.2.3"
    for name in document.array(stream.get("Filter")):
        if name not in allowed:
            document.add(rule, ref, f"the filter {show(name)} is not allowed here")


def _check_page(document: OpenedPdf, ref: Ref) -> list[Ref]:
    """Check a page, and return its strips from the top down."""
    page = document.dictionary(ref)
    document.apply_table(_PAGE, ref)
    document.apply_table(_MEDIA_BOX, ref)
    for annotation in document.array(page.get("Annots")):
        document.apply_table(_ANNOTATION, ref, document.dictionary(annotation))

    resources = document.dictionary(page.get("Resources"))
    xobjects = document.dictionary(resources.get("XObject"))
    names = [f"strip{index}" for index in range(len(xobjects))]
    if not names or not all(isinstance(xobjects.get(name), Ref) for name in names):
        document.add("6.5.5", ref, "the page's images must be named strip0, strip1 and so on")
        return []
    strips = {name: xobjects[name] for name in names}

    formats = {_check_strip(document, strip) for strip in strips.values()}
    if len(formats) > 1:
        document.add("6.6.1", ref, "the page's strips differ in width, colour space, depth or intent")
    if document.is_stream(page.get("Contents")):
        _check_geometry(document, ref, strips, _check_content(document, ref))
    else:
        document.add("6.5.7", ref, "Contents must be a single stream")
    return list(strips.values())


def _check_strip(document: OpenedPdf, ref: Ref) -> str:
    """Check a strip, and return what all the strips of a page must share, as text that a set can hold."""
    document.apply_table(_STRIP, ref)
    strip = document.resolve_values(document.dictionary(ref))
    bits = strip.get("BitsPerComponent")
    family: object = None
    space_parameters: Dictionary = {}
    match document.array(strip.get("ColorSpace")):
        case [family, parameters, *_]:
            space_parameters = document.dictionary(parameters)
        case [family]:
            pass

    for kind in _STRIP_KINDS:
        if (kind.family, kind.bits) == (family, bits):
            for fault in _strip_faults(document, strip, kind, space_parameters):
                document.add(kind.rule, ref, fault)
            break
    else:
        document.add(_nearest_rule(family, bits), ref, f"a strip cannot be {show(family)} at {show(bits)} bits")
    return repr([strip.get("Width"), family, space_parameters, bits, strip.get("Intent")])


def _nearest_rule(family: object, bits: object) -> str:
    """The clause for the kind of strip that this one seems meant to be."""
    if bits == 1:
        return _BITONAL_RULE
    if "Gray" in str(family):
        return _GRAY_RULE
    return _RGB_RULE


def _strip_faults(document: OpenedPdf, strip: Dictionary, kind: _StripKind, space_parameters: Dictionary) -> list[str]:
    faults = []
    filters = [name for name in document.array(strip.get("Filter")) if name not in (None, "Crypt")]
    if filters and filters != [kind.filter]:
        faults.append(f"this strip's filter must be {kind.filter or 'none'}, if any")
    if kind.family == "CalGray" and document.resolve(space_parameters.get("Gamma")) != 2.2:
        faults.append("CalGray must have a Gamma of 2.2")
    if filters == ["CCITTFaxDecode"]:
        # Crypt comes first where there is one, so the last parameters are the compression's.
        all_parameters = document.array(strip.get("DecodeParms")) or [{}]
        ccitt = document.dictionary(all_parameters[-1])
        if ccitt.get("K") != -1 or ccitt.get("BlackIs1"):
            faults.append("K must be -1, and BlackIs1 false")
    if kind.family == "ICCBased":
        is_rgb = space_parameters.get("N") == 3 and space_parameters.get("Alternate", "DeviceRGB") == "DeviceRGB"
        if not is_rgb:
            faults.append("the profile must be RGB")
    return faults


def _check_content(document: OpenedPdf, ref: Ref) -> dict[str, content.Box]:
    """Run a page's content, and return where it draws each name."""
    interpreter = content.Interpreter()
    drawn = {}
    for operator, operands in document.operations(ref):
        if operator not in _OPERATORS:
            document.add("6.5.7", ref, f"the operator {show(operator)} is not allowed")
            continue
        try:
            result = interpreter.run(content.Operation(operator, operands))
        except Error as error:
            document.add("6.5.7", ref, error.message)
            continue
        if isinstance(result, content.Draw):
            drawn[result.name] = result.box
    return drawn


def _check_geometry(document: OpenedPdf, ref: Ref, strips: dict[str, Ref], drawn: dict[str, content.Box]) -> None:
    media_box = numbers(document.array(document.dictionary(ref).get("MediaBox")), 4) or [0, 0, 0, 0]
    boxes = [drawn.get(name, content.Box(0, 0, 0, 0)) for name in strips]
    if _largest_gap(media_box, boxes) > _TOLERANCE:
        document.add("6.5.7", ref, "the strips do not fill the MediaBox from top to bottom")
        return
    row_counts = [document.resolve(document.dictionary(strip).get("Height")) for strip in strips.values()]
    if not all(type(rows) is int and rows > 0 for rows in row_counts):
        return
    _, page_bottom, _, page_top = media_box
    row_height = (page_top - page_bottom) / sum(row_counts)
    for (_, bottom, _, top), rows in zip(boxes, row_counts, strict=True):
        if abs(top - bottom - rows * row_height) > _TOLERANCE:
            document.add("6.6.1", ref, "the page's strips differ in resolution")
            return


def _largest_gap(media_box: list[float], boxes: list[content.Box]) -> float:
    """How far any edge of the strips is from the edge of the page, or of the strip above, that it should meet."""
    page_left, page_bottom, page_right, page_top = media_box
    gaps = []
    edge_above = page_top
    for left, bottom, right, top in boxes:
        gaps += [left - page_left, right - page_right, top - edge_above]
        edge_above = bottom
    gaps.append(edge_above - page_bottom)
    return max(abs(gap) for gap in gaps)
