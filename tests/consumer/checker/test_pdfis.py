"""For each rule of PDF/is, a document that breaks it and no other."""

import io

import pytest

import ippfax
from ippfax.consumer.checker.pdfis_tables import TABLES
from ippfax.consumer.checker.tables import Role
from support import builder
from support.conforming import BAND, TEXT, complete
from support.pictures import ink


def edited(old, new):
    return lambda: complete().bytes(old, new)


def moved(number, before):
    def make():
        document = complete()
        objects = document.all_objects()
        (item,) = [item for item in objects if item.number == number]
        objects.remove(item)
        objects.insert([item.number for item in objects].index(before), item)
        return document.bytes(objects=objects)

    return make


def extra(text, referred=True):
    def make():
        document = complete()
        item = document.new(text)
        document.objects.insert(1, item)
        if not referred:
            return document.bytes()
        return document.bytes(b"/Type /Page ", f"/Type /Page /PieceInfo {item} ".encode())

    return make


def first(text):
    def make():
        document = complete()
        return document.bytes(objects=[document.new(text), *document.all_objects()])

    return make


def late_length(old, new):
    def make():
        document = builder.plain()
        document.objects[2].late_length = document.number()
        return document.bytes(old, new)

    return make


BROKEN = [
    ("7.1.1", edited(b"%PDF-1.4", b"%PDF-1.5")),
    ("7.1.2", first("42")),
    ("7.1.3", lambda: complete(last="ACME_ink").bytes()),
    ("7.1.4", moved(10, before=2)),
    ("7.1.5", extra("42", referred=False)),
    ("7.1.6", moved(12, before=20)),
    ("7.1.7", edited(b"5 0 obj", b" 5 0 obj")),
    ("7.1.8", edited(b">>\nendobj", b">> endobj")),
    ("7.1.9", extra("<</Linearized 1>>", referred=False)),
    ("7.1.10", lambda: complete().bytes() + b"30 0 obj\n1\nendobj\n"),
    ("7.1.10", edited(b"/Size", b"/Prev 9 /Size")),
    ("7.1.11", edited(b"q 72 0 0 36 0 36", b"q 17 0 0 36 0 36")),
    ("7.1.11", edited(b"q 72 0 0 36 0 36", b"q 73 0 0 36 0 36")),
    ("7.1.12", edited(b"/Fis_OrigID 5", b"/Fis_OrigID 6")),
    ("7.1.13", edited(b"%%EOF\n", b"%%EOF")),
    ("7.1.14", edited(b" /Parent", b"\n\n/Parent")),
    ("7.1.14", edited(b"endobj\n", b"endobj\n\n")),
    ("7.1.15", edited(b" /Parent", b"\f/Parent")),
    ("7.1.16", edited(b" /Parent", b" \t/Parent")),
    ("7.1.17", edited(b"\xe2\xe3\xcf\xd3", b"\xe2\xe3\xcf\xd4")),
    ("7.1.18", edited(b"xref\n0", b"xref\n\n0")),
    ("7.1.19", edited(b"%%EOF\n", b"%%EOF\nbye\n")),
    ("7.1.20", edited(b"endobj\n", b"endobj\n% a comment\n")),
    ("7.1.21", edited(b">>\nstream\n", b">>\nstream")),
    ("7.1.22", edited(b"\nendstream", b"endstream")),
    ("7.1.23", edited(b"obj\n<<", b"obj <<")),
    ("7.1.24", edited(b"endobj\n", b"endobj \n")),
    ("7.1.25", edited(b"5 0 obj", b"5  0 obj")),
    ("7.1.25", edited(b"5 0 obj", b"5 0\nobj")),
    ("3", extra("<</FunctionType 2>>")),
    ("3", extra("<</Type /ExtGState>>")),
    ("3", lambda: complete().bytes().replace(b"0000000015 ", b"0000000016 ")),
    ("3", edited(b"startxref\n", b"startxref\n1")),
    ("3", edited(b"/Fis_Cache false", b"/Filter /ASCIIHexDecode")),
    ("4.1", edited(b"/Fis_Version 1.0", b"/Fis_Version 2.0")),
    ("4.1", edited(b" /Fis_Duplex false", b"")),
    ("4.1", edited(b"<0011", b"<ff11")),
    ("4.1", edited(b"/Fis_NextPage 3", b"/Fis_NextPage 13 0 R /Was 3")),
    ("4.3", edited(b"/K -1", b"/K -2")),
    ("4.6", edited(b"/Fis_Cache false", b"/DecodeParms <</Columns 1>>")),
    ("4.7", edited(b"/Root 18", b"/Root 2")),
    ("4.8", edited(b"/Fis_header 1", b"/Fis_header 2")),
    ("4.9", edited(b"/Count 2", b"/Count 3")),
    ("4.10", edited(b"[14 0 R 15 0 R]", b"[15 0 R 14 0 R]")),
    ("4.10", moved(16, before=11)),
    ("4.10", lambda: complete(back=" /Fis_Duplex true").bytes()),
    ("4.10.1", lambda: complete(duplex="true").bytes()),
    ("4.11", lambda: complete(last="0 0 9 9 re f").bytes()),
    ("4.11", lambda: complete(last="1 i").bytes()),
    ("4.11", lambda: complete(text=TEXT.replace("3 Tr", "0 Tr")).bytes()),
    ("4.11", lambda: complete(text=TEXT.replace("/F11", "/F1x11")).bytes()),
    ("4.11", edited(b"<</Im5 5 0 R", b"<</Im5 7 0 R")),
    ("4.11.1", edited(b"q 72 0 0 36 0 0", b"q 72 1 0 36 0 0")),
    ("4.11.3", lambda: complete(last="/Tag <</A 1>> DP").bytes()),
    ("4.11.3.1", lambda: complete(band=BAND.replace("36", "40")).bytes()),
    ("4.11.3.1", lambda: complete(band=BAND.replace("36", "30")).bytes()),
    ("4.11.3.1", lambda: complete(last=BAND.replace("36", "0")).bytes()),
    ("4.11.3.1", lambda: complete(band=f"{BAND} {BAND.replace('36', '50')}").bytes()),
    ("4.12", edited(b"/Im5 5 0 R ", b"")),
    ("4.12", moved(12, before=13)),
    ("4.13", edited(b"acsp", b"ascp")),
    ("4.14", edited(b"[/ICCBased 4 0 R] 255", b"/DeviceRGB 255 6 0 R] /Was [4 0 R")),
    ("4.15", edited(b" /Intent /Perceptual", b"")),
    ("4.15", late_length(b"%ID[<00", b"%ID[<11")),
    ("4.15", late_length(b"obj\n%d\n" % len(builder.g4(ink(seed=0))), b"obj\n7\n")),
    ("4.16", edited(b"/Filter /DCTDecode", b"/Filter /DCTDecode /Mask [1]")),
    ("4.17", edited(b"/SigFlags 3", b"/SigFlags 1")),
    ("4.18", edited(b"/Type1", b"/Type0")),
    ("4.19", edited(b"/Rect [0 0 0 0]", b"/Rect [0 0 9 9]")),
    ("4.20", edited(b"adbe.x509.rsa_sha1", b"adbe.pkcs7.sha1")),
    ("6", lambda: complete(last="q 72 0 0 36 0 0 cm /Im5 Do Q").bytes()),
]
# The start of each table's dictionary in that document.
ANCHORS = {
    Role.HEADER: b"/Type /Fis_PDFis",
    Role.TRAILER: b"/Size",
    Role.CATALOG: b"/Type /Catalog",
    Role.PAGE_TREE: b"/Type /Pages",
    Role.PAGE: b"/Type /Page ",
    Role.CONTENT: b"/Fis_NextCS 15",
    Role.RESOURCES: b"/XObject <<",
    Role.COLOR_PROFILE: b"/N 3",
    Role.IMAGE: b"/Type /XObject",
    Role.FORM: b"/Fields",
    Role.FONT_DESCRIPTOR: b"/Type /FontDescriptor",
    Role.SIGNATURE_FIELD: b"/Type /Annot",
    Role.RAW_SIGNATURE: b"/Type /Sig",
}


def violations(data):
    return ippfax.check(io.BytesIO(data), profile="pdfis").violations


def test_the_document_that_the_others_start_from_conforms():
    assert violations(complete().bytes()) == []


def test_a_duplex_document_that_marks_its_first_back_conforms():
    assert violations(complete(duplex="true", back=" /Fis_Duplex true").bytes()) == []


def test_a_string_may_hold_any_white_space_and_keywords():
    assert violations(complete().bytes(b"/T (S)", b"/T (two  spaces\n\nendobj)")) == []


def test_all_25_producer_rules_have_a_document():
    assert {rule for rule, _ in BROKEN} >= {f"7.1.{item}" for item in range(1, 26)}


@pytest.mark.parametrize("rule, make", BROKEN, ids=[rule for rule, _ in BROKEN])
def test_a_document_that_breaks_one_rule_is_told_that_rule_alone(rule, make):
    found = violations(make())
    assert {violation.rule for violation in found} == {rule}, found
    assert all(violation.offset is not None for violation in found)


@pytest.mark.parametrize("role", ANCHORS, ids=lambda role: role.name)
def test_each_prohibited_field_of_each_table_is_reported(role):
    for key in TABLES[role].prohibited:
        found = violations(complete().bytes(ANCHORS[role], f"/{key} [0 0 72 72] ".encode() + ANCHORS[role]))
        assert {violation.rule for violation in found} == {TABLES[role].rule}, (key, found)
        assert key in found[0].message


def test_ordinary_pdf_gets_one_line_and_not_a_thousand():
    assert [violation.rule for violation in violations(builder.ordinary_pdf("q Q"))] == ["7.1.2"]
