"""The rules of PDF/X-1a about what pages draw: operators, colours, fonts, filters and graphics states."""

from ippfax.consumer.checker.opened import OpenedPdf
from ippfax.consumer.checker.tables import Table, one_of
from ippfax.consumer.parse.content import STANDARD
from ippfax.pdfis.syntax import Dictionary, Ref, show

_GRAPHICS_STATE = Table(rule="6.15", title="a graphics state", prohibited=["TR", "TR2", "HTP"])
# PDF/X-1a rests on PDF 1.3, which has no transparency.
_OPAQUE_GRAPHICS_STATE = Table(
    rule="6.2",
    title="a graphics state",
    optional={"SMask": one_of("None"), "BM": one_of("Normal", "Compatible"), "CA": one_of(1), "ca": one_of(1)},
)
_OPERATORS = STANDARD | {"q", "Q", "cm", "BX", "EX"}
# The part of the resource dictionary in which each operator looks up its name.
_RESOURCE_KINDS = {
    "Do": "XObject",
    "Tf": "Font",
    "gs": "ExtGState",
    "sh": "Shading",
    "scn": "Pattern",
    "SCN": "Pattern",
}
_FONT_FILE_KEYS = ("FontFile", "FontFile2", "FontFile3")
_TILING_PATTERN = 1

# The short names in these lists are those that inline images use.
_PROCESS_COLOR_SPACES = ("DeviceGray", "DeviceCMYK", "G", "CMYK")
_FILTERS = ("FlateDecode", "RunLengthDecode", "ASCIIHexDecode", "ASCII85Decode", "Fl", "RL", "AHx", "A85")
_IMAGE_FILTERS = (*_FILTERS, "DCTDecode", "CCITTFaxDecode", "DCT", "CCF")

# A colour space's clause depends on where it is: used directly, as a spot colour's alternate, or as a base.
_DIRECT_SPACE_RULE = "6.3.1"
_ALTERNATE_SPACE_RULE = "6.3.3"
_BASE_SPACE_RULE = "6.3.4"


def check_filters(document: OpenedPdf, ref: Ref, stream: Dictionary, *, is_image: bool) -> None:
    allowed = _IMAGE_FILTERS if is_image else _FILTERS
    for name in document.array(stream.get("Filter")):
        if name not in allowed:
            document.add("6.8", ref, f"the filter {show(name)} is not allowed")


class PrintElements:
    """Follows what the pages draw. Thumbnails and annotations do not print, and may have any colours."""

    def __init__(self, document: OpenedPdf) -> None:
        self._document = document
        self._checked_resources: set[Ref] = set()

    def check_page(self, page: Ref, page_resources: Dictionary) -> None:
        """Check a page's content, and that of each form, pattern and Type 3 glyph that it draws."""
        document = self._document
        waiting = [(page, page_resources)]
        while waiting:
            ref, resources = waiting.pop()
            for operator, operands in document.operations(ref):
                for stream in self._check_operation(ref, resources, operator, operands):
                    own_resources = document.dictionary(document.dictionary(stream).get("Resources"))
                    waiting.append((stream, own_resources or resources))

    def _check_operation(self, ref: Ref, resources: Dictionary, operator: str, operands: list[object]) -> list[Ref]:
        """Check one operation, and return the content streams that it runs."""
        document = self._document
        name = _first_name(operands)
        named_spaces = document.dictionary(resources.get("ColorSpace"))
        if operator not in _OPERATORS:
            rule = "6.16" if operator == "PS" else "6.21"
            document.add(rule, ref, f"the operator {show(operator)} is not allowed")
        elif operator in ("rg", "RG", "cs", "CS"):
            # rg and RG name no space, and mean DeviceRGB.
            self._check_color_space(ref, named_spaces.get(name, name or "DeviceRGB"))
        elif operator == "BI":
            image = document.dictionary(operands[0])
            check_filters(document, ref, image, is_image=True)
            space = image.get("ColorSpace", "DeviceGray")
            if isinstance(space, str):
                space = named_spaces.get(space, space)
            self._check_color_space(ref, space)
        elif operator in _RESOURCE_KINDS and name:
            return self._check_named_resource(ref, resources, _RESOURCE_KINDS[operator], name)
        return []

    def _check_named_resource(self, user: Ref, resources: Dictionary, kind: str, name: str) -> list[Ref]:
        document = self._document
        resource = document.dictionary(resources.get(kind)).get(name)
        if resource is None:
            document.add("6.2", user, f"the resource {show(name)} is missing")
            return []
        if not isinstance(resource, Ref):
            return self._check_resource(user, kind, document.dictionary(resource))
        if resource in self._checked_resources:  # This also ends a form that draws itself.
            return []
        self._checked_resources.add(resource)
        return self._check_resource(resource, kind, document.dictionary(resource))

    def _check_resource(self, ref: Ref, kind: str, resource: Dictionary) -> list[Ref]:
        """Check a resource that lies in object `ref`, and return the content streams that it has."""
        document = self._document
        if kind == "ExtGState":
            document.apply_table(_GRAPHICS_STATE, ref, resource)
            document.apply_table(_OPAQUE_GRAPHICS_STATE, ref, resource)
        elif kind == "Font" and resource.get("Subtype") == "Type3":
            glyphs = document.dictionary(resource.get("CharProcs"))
            return [glyph for glyph in glyphs.values() if document.is_stream(glyph)]
        elif kind == "Font":
            self._check_font_is_embedded(ref, resource)
        # A shading pattern has its colour space one level down.
        for owner in (resource, document.dictionary(resource.get("Shading"))):
            if "ColorSpace" in owner:
                self._check_color_space(ref, owner["ColorSpace"])
        has_content = resource.get("Subtype") == "Form" or resource.get("PatternType") == _TILING_PATTERN
        if has_content and document.is_stream(ref):
            return [ref]
        return []

    def _check_font_is_embedded(self, ref: Ref, font: Dictionary) -> None:
        document = self._document
        owner = font
        if descendants := document.array(font.get("DescendantFonts")):
            owner = document.dictionary(descendants[0])  # A composite font leaves the descriptor to its descendant.
        descriptor = document.dictionary(owner.get("FontDescriptor"))
        if not any(key in descriptor for key in _FONT_FILE_KEYS):
            document.add("6.4", ref, f"the font {show(font.get('BaseFont'))} is not embedded")

    def _check_color_space(self, ref: Ref, space: object, rule: str = _DIRECT_SPACE_RULE) -> None:
        family, *parameters = self._document.array(space) or [None]
        if family in ("Separation", "DeviceN") and rule != _ALTERNATE_SPACE_RULE:
            alternate = parameters[1] if len(parameters) > 1 else None
            self._check_color_space(ref, alternate, _ALTERNATE_SPACE_RULE)
        elif family in ("Indexed", "I", "Pattern") and rule == _DIRECT_SPACE_RULE:
            if parameters:  # A pattern that brings its own colours has no base.
                self._check_color_space(ref, parameters[0], _BASE_SPACE_RULE)
        elif family not in _PROCESS_COLOR_SPACES:
            self._document.add(rule, ref, f"the colour space {show(family)} is not allowed")


def _first_name(operands: list[object]) -> str:
    """The first operand that is a name, or "" if none is."""
    for operand in operands:
        if isinstance(operand, str):
            return operand
    return ""
