"""The tables of sections 3 and 4 of PDF/is, as docs/pdfis.md reads them."""

from ippfax.consumer.checker.tables import ANY, BOOLEAN, DIRECT_NUMBER, ID, INDIRECT, Table, Test, one_of
from ippfax.consumer.parse.content import TEXT_STATE
from ippfax.pdfis.syntax import Ref

_EXTERNAL = "F FFilter FDecodeParms"
_BOXES = "CropBox BleedBox TrimBox ArtBox BoxColorInfo"
_PAGE_ONLY = f"{_BOXES} Group Thumb B Dur Trans Annots AA StructParents ID SeparationInfo"
_FIELDS = Test("an array of references", lambda value: isinstance(value, list) and set(map(type, value)) == {Ref})

OPERATORS = TEXT_STATE | {"q", "Q", "cm", "Do", "DP", "BX", "EX", "Tj", "'", '"', "Fis_NextCS"}

# Table 3-1, by a field and the value that gives the object away.
PROHIBITED_OBJECTS = {
    ("Type", "ExtGState"): "a graphics state dictionary",
    ("Type", "Filespec"): "a file specification",
    ("Type", "EmbeddedFile"): "an embedded file",
    ("Type", "ObjStm"): "an object stream",
    ("Type", "XRef"): "a cross-reference stream",
    ("Subtype", "Form"): "a form XObject",
    ("Subtype", "PS"): "a PostScript XObject",
    ("S", "Transparency"): "a transparency group",
    ("FunctionType", None): "a function",
    ("PatternType", None): "a pattern",
    ("ShadingType", None): "a shading",
    ("Nums", None): "a number tree",
    ("Limits", None): "a name tree",
}

TABLES = {
    "header": Table(
        "4.1",
        "the PDF/is dictionary",
        {
            "Type": one_of("Fis_PDFis"),
            "Fis_Version": one_of(1.0),
            "ID": ID,
            "Fis_NextPage": INDIRECT,
            "Fis_Duplex": BOOLEAN,
        },
        {"Fis_DSig": INDIRECT, "Fis_OrigID": INDIRECT, "Info": INDIRECT},
        "Encrypt",
    ),
    "ccitt": Table("4.3", "the CCITT parameters", {"K": one_of(-1)}),
    "trailer": Table("4.7", "the trailer", {"Size": DIRECT_NUMBER, "Root": INDIRECT, "ID": ID}, prohibited="Encrypt"),
    "catalog": Table(
        "4.8",
        "the catalog",
        {"Pages": INDIRECT, "Fis_header": INDIRECT},
        prohibited="PageLabels Names Dests Outlines Threads OpenAction AA URI StructTreeRoot Lang SpiderInfo "
        "OutputIntents",
    ),
    "tree": Table(
        "4.9",
        "a page tree node",
        {"Kids": ANY, "Count": ANY},
        prohibited=f"{_PAGE_ONLY} MediaBox Resources Rotate Contents LastModified PieceInfo PZ Metadata",
    ),
    "page": Table(
        "4.10",
        "a page dictionary",
        {
            "Type": ANY,
            "Parent": INDIRECT,
            "MediaBox": ANY,
            "Resources": INDIRECT,
            "Contents": INDIRECT,
            "Fis_NextPage": INDIRECT,
            "Fis_NextCS": INDIRECT,
        },
        {"Fis_Duplex": BOOLEAN},
        _PAGE_ONLY,
    ),
    "content": Table("4.11", "a content stream", {"Length": DIRECT_NUMBER}, {"Fis_NextCS": INDIRECT}, _EXTERNAL),
    "resources": Table("4.12", "a resource dictionary", prohibited="ExtGState Pattern Shading ProcSet Properties"),
    "profile": Table(
        "4.13", "a colour profile", {"N": one_of(3), "Length": DIRECT_NUMBER}, prohibited=f"Alternate {_EXTERNAL}"
    ),
    "image": Table(
        "4.15",
        "an image",
        {
            "Type": one_of("XObject"),
            "Width": ANY,
            "Height": ANY,
            "Intent": one_of("Perceptual", "RelativeColorimetric", "AbsoluteColorimetric", "Saturation"),
            "Filter": one_of("CCITTFaxDecode", "DCTDecode", "JBIG2Decode"),
        },
        prohibited=f"SMask Alternates Name StructParent ID OPI {_EXTERNAL}",
    ),
    "form": Table(
        "4.17",
        "the form dictionary",
        {"Fields": _FIELDS, "SigFlags": one_of(3)},
        prohibited="NeedAppearances CO DR DA Q",
    ),
    "font": Table("4.18", "a font", {"Subtype": one_of("Type1", "TrueType"), "BaseFont": ANY}),
    "descriptor": Table("4.18", "a font descriptor", prohibited="FontFile FontFile2 FontFile3"),
    "field": Table(
        "4.19",
        "the signature field",
        {
            "Type": one_of("Annot"),
            "Subtype": one_of("Widget"),
            "Rect": one_of([0, 0, 0, 0]),
            "FT": one_of("Sig"),
            "Ff": one_of(1),
            "V": INDIRECT,
        },
        prohibited="Contents P NM F BS Border AP AS C CA Popup A AA StructParent Parent Kids TM DV",
    ),
    "signature": Table(
        "4.20",
        "the signature",
        {"Type": one_of("Sig"), "Filter": ANY, "SubFilter": one_of("adbe.x509.rsa_sha1"), "Contents": ANY, "Cert": ANY},
        prohibited="ByteRange",
    ),
    "pkcs7": Table("4.20", "the signature", {"Type": one_of("Sig"), "Filter": ANY, "Contents": ANY, "ByteRange": ANY}),
}
