"""The tables of sections 3 and 4 of PDF/is, as docs/pdfis.md reads them."""

from ippfax.consumer.checker.tables import ANY, BOOLEAN, DIRECT_NUMBER, ID, INDIRECT, Constraint, Role, Table, one_of
from ippfax.consumer.parse.content import TEXT_STATE
from ippfax.pdfis.syntax import Ref

# These put a stream's data in another file.
_EXTERNAL_FILE_KEYS = ["F", "FFilter", "FDecodeParms"]
# Neither a page nor a node of the page tree may have these.
_PROHIBITED_PAGE_KEYS = (
    "CropBox BleedBox TrimBox ArtBox BoxColorInfo Group Thumb B Dur Trans Annots AA StructParents ID SeparationInfo"
).split()
_REFERENCES = Constraint(
    "an array of references", lambda value: isinstance(value, list) and set(map(type, value)) == {Ref}
)

OPERATORS = TEXT_STATE | {"q", "Q", "cm", "Do", "DP", "BX", "EX", "Tj", "'", '"', "Fis_NextCS"}

# Table 3-1. Each object is known by a key and its value, where None stands for any value.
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
    Role.HEADER: Table(
        rule="4.1",
        title="the PDF/is dictionary",
        required={
            "Type": one_of("Fis_PDFis"),
            "Fis_Version": one_of(1.0),
            "ID": ID,
            "Fis_NextPage": INDIRECT,
            "Fis_Duplex": BOOLEAN,
        },
        optional={"Fis_DSig": INDIRECT, "Fis_OrigID": INDIRECT, "Info": INDIRECT},
        prohibited=["Encrypt"],
    ),
    Role.CCITT_PARAMETERS: Table(rule="4.3", title="the CCITT parameters", required={"K": one_of(-1)}),
    Role.TRAILER: Table(
        rule="4.7",
        title="the trailer",
        required={"Size": DIRECT_NUMBER, "Root": INDIRECT, "ID": ID},
        prohibited=["Encrypt"],
    ),
    Role.CATALOG: Table(
        rule="4.8",
        title="the catalog",
        required={"Pages": INDIRECT, "Fis_header": INDIRECT},
        prohibited=(
            "PageLabels Names Dests Outlines Threads OpenAction AA URI StructTreeRoot Lang SpiderInfo OutputIntents"
        ).split(),
    ),
    Role.PAGE_TREE: Table(
        rule="4.9",
        title="a page tree node",
        required={"Kids": ANY, "Count": ANY},
        prohibited=(
            _PROHIBITED_PAGE_KEYS + "MediaBox Resources Rotate Contents LastModified PieceInfo PZ Metadata".split()
        ),
    ),
    Role.PAGE: Table(
        rule="4.10",
        title="a page dictionary",
        required={
            "Type": ANY,
            "Parent": INDIRECT,
            "MediaBox": ANY,
            "Resources": INDIRECT,
            "Contents": INDIRECT,
            "Fis_NextPage": INDIRECT,
            "Fis_NextCS": INDIRECT,
        },
        optional={"Fis_Duplex": BOOLEAN},
        prohibited=_PROHIBITED_PAGE_KEYS,
    ),
    Role.CONTENT: Table(
        rule="4.11",
        title="a content stream",
        required={"Length": DIRECT_NUMBER},
        optional={"Fis_NextCS": INDIRECT},
        prohibited=_EXTERNAL_FILE_KEYS,
    ),
    Role.RESOURCES: Table(
        rule="4.12",
        title="a resource dictionary",
        prohibited="ExtGState Pattern Shading ProcSet Properties".split(),
    ),
    Role.COLOR_PROFILE: Table(
        rule="4.13",
        title="a colour profile",
        required={"N": one_of(3), "Length": DIRECT_NUMBER},
        prohibited=["Alternate", *_EXTERNAL_FILE_KEYS],
    ),
    Role.IMAGE: Table(
        rule="4.15",
        title="an image",
        required={
            "Type": one_of("XObject"),
            "Width": ANY,
            "Height": ANY,
            "Intent": one_of("Perceptual", "RelativeColorimetric", "AbsoluteColorimetric", "Saturation"),
            "Filter": one_of("CCITTFaxDecode", "DCTDecode", "JBIG2Decode"),
        },
        prohibited="SMask Alternates Name StructParent ID OPI".split() + _EXTERNAL_FILE_KEYS,
    ),
    Role.FORM: Table(
        rule="4.17",
        title="the form dictionary",
        required={"Fields": _REFERENCES, "SigFlags": one_of(3)},
        prohibited="NeedAppearances CO DR DA Q".split(),
    ),
    Role.FONT: Table(rule="4.18", title="a font", required={"Subtype": one_of("Type1", "TrueType"), "BaseFont": ANY}),
    Role.FONT_DESCRIPTOR: Table(
        rule="4.18",
        title="a font descriptor",
        prohibited=["FontFile", "FontFile2", "FontFile3"],
    ),
    Role.SIGNATURE_FIELD: Table(
        rule="4.19",
        title="the signature field",
        required={
            "Type": one_of("Annot"),
            "Subtype": one_of("Widget"),
            "Rect": one_of([0, 0, 0, 0]),
            "FT": one_of("Sig"),
            "Ff": one_of(1),
            "V": INDIRECT,
        },
        prohibited="Contents P NM F BS Border AP AS C CA Popup A AA StructParent Parent Kids TM DV".split(),
    ),
    Role.RAW_SIGNATURE: Table(
        rule="4.20",
        title="the signature",
        required={
            "Type": one_of("Sig"),
            "Filter": ANY,
            "SubFilter": one_of("adbe.x509.rsa_sha1"),
            "Contents": ANY,
            "Cert": ANY,
        },
        prohibited=["ByteRange"],
    ),
    Role.PKCS7_SIGNATURE: Table(
        rule="4.20",
        title="the signature",
        required={"Type": one_of("Sig"), "Filter": ANY, "Contents": ANY, "ByteRange": ANY},
    ),
}
