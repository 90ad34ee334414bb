"""What PDFium cannot draw is an error or a warning that names the page."""

import zlib

import pikepdf
import pytest
from pikepdf import Name

from ippfax.pdfis.errors import Invalid
from support import builder
from support.builder import ordinary_pdf
from support.pdf_sources import SIZE, faxed, form, image, scan, words
from support.pictures import difference, encode, ink, noise, photo, saved

PICTURE = noise(120, 60)
WHOLE = {
    "jpeg": (saved(PICTURE, "JPEG"), "/DCTDecode", {}),
    "progressive": (saved(PICTURE, "JPEG", progressive=True), "/DCTDecode", {}),
    "cmyk": (saved(PICTURE.convert("CMYK"), "JPEG"), "/DCTDecode", {"ColorSpace": Name.DeviceCMYK}),
    "jpx": (saved(PICTURE, "JPEG2000"), "/JPXDecode", {}),
    "flate": (zlib.compress(PICTURE.tobytes()), "/FlateDecode", {}),
    "hex": (PICTURE.tobytes().hex().encode(), "/ASCIIHexDecode", {}),
    "g4": (
        builder.g4(noise(120, 60, "1")),
        "/CCITTFaxDecode",
        {"BitsPerComponent": 1, "DecodeParms": {"/K": -1, "/Columns": 120}},
    ),
}
JPEG = WHOLE["jpeg"][0]


def half(data):
    return data[: len(data) // 2]


@pytest.mark.parametrize("kind", WHOLE)
def test_a_sound_image_gets_no_warning(kind):
    data, filter, entries = WHOLE[kind]
    _, notes = faxed(scan(data, filter, size=PICTURE.size, **entries), mode="gray")
    assert notes == []


@pytest.mark.parametrize("kind", WHOLE)
def test_a_scan_that_is_cut_short_is_refused(kind):
    data, filter, entries = WHOLE[kind]
    with pytest.raises(Invalid, match="page 1 has an image that cannot be decoded"):
        encode(scan(half(data), filter, size=PICTURE.size, **entries))


@pytest.mark.parametrize("filter", ["/DCTDecode", "/JPXDecode", "/JBIG2Decode", "/FlateDecode", "/AcmeDecode"])
def test_a_scan_of_rubbish_is_refused(filter):
    with pytest.raises(Invalid, match="page 1 has an image that cannot be decoded"):
        encode(scan(PICTURE.tobytes()[:99], filter, size=PICTURE.size))


@pytest.mark.parametrize("kind", ["jpeg", "progressive", "cmyk"])
def test_damage_in_the_middle_of_a_jpeg_gets_a_warning(kind):
    data, filter, entries = WHOLE[kind]
    at = len(data) - 900
    damaged = data[:at] + bytes(range(200)) + data[at + 200 :]
    _, (note,) = faxed(scan(damaged, filter, size=PICTURE.size, after=words("Invoice"), **entries))
    assert note.startswith("page 1: an image may be wrong or missing: the JPEG data")


def test_a_jpeg_that_ends_early_but_properly_gets_a_warning():
    _, (note,) = faxed(scan(half(JPEG) + b"\xff\xd9", "/DCTDecode", size=PICTURE.size))
    assert note.startswith("page 1: an image may be wrong or missing: the JPEG data")


def in_a_form(pdf, bad):
    return "/X Do", {"/XObject": {"/X": form(pdf, "9 0 0 9 0 0 cm /I Do", Resources={"/XObject": {"/I": bad}})}}


def as_a_soft_mask(pdf, bad):
    return "/X Do", {"/XObject": {"/X": image(pdf, JPEG, "/DCTDecode", PICTURE.size, SMask=bad)}}


def in_a_pattern(pdf, bad):
    tile = {"PatternType": 1, "PaintType": 1, "TilingType": 1, "XStep": 144, "YStep": 72}
    pattern = form(pdf, "9 0 0 9 0 0 cm /I Do", Resources={"/XObject": {"/I": bad}}, **tile)
    return "/Pattern cs /P scn 0 0 9 9 re f", {"/Pattern": {"/P": pattern}}


def inline(pdf, bad):
    return f"BI /W 120 /H 60 /BPC 8 /CS /G /F [/AHx /DCT] ID {half(JPEG).hex()}> EI", {}


def on_second_page(place):
    def change(pdf):
        content, resources = place(pdf, image(pdf, half(JPEG), "/DCTDecode", PICTURE.size))
        pdf.pages[1].Contents = pdf.make_stream((words("Two") + content).encode())
        for category, named in resources.items():
            pdf.pages[1].Resources[category] = named

    return ordinary_pdf(words("One"), "", size=SIZE, change=change)


@pytest.mark.parametrize("place", [in_a_form, as_a_soft_mask, in_a_pattern, inline])
def test_a_bad_image_among_text_gets_a_warning(place):
    encode(on_second_page(place), notes=(notes := []))
    (note,) = notes
    assert "page 2: an image may be wrong or missing: the JPEG data ends at row" in note


def test_damage_on_a_page_that_is_not_sent_is_no_matter():
    _, notes = faxed(on_second_page(in_a_form), pages="1")
    assert notes == []


def with_content(data, **entries):
    def change(pdf):
        pdf.pages[0].Contents = pdf.make_stream(data, **entries)

    return ordinary_pdf("", size=SIZE, change=change)


def test_content_that_is_cut_short_gets_a_warning():
    content = "".join(words(number * 7919, y=number % 70) for number in range(99)).encode()
    _, notes = faxed(with_content(half(zlib.compress(content)), Filter=Name.FlateDecode))
    assert notes == ["page 1: its content is damaged, so part of the page may be missing"]


def test_content_that_stops_inside_its_text_gets_a_warning():
    _, notes = faxed(with_content(words("One").encode() + b"BT /F1 9 Tf (Tw"))
    assert notes == ["page 1: its content is damaged, so part of the page may be missing"]


def test_content_of_which_nothing_is_left_is_refused():
    with pytest.raises(Invalid, match="page 1 cannot be drawn: its content is damaged"):
        encode(with_content(b"not deflated at all", Filter=Name.FlateDecode))


def test_a_missing_picture_gets_a_warning():
    _, notes = faxed(ordinary_pdf(words("One") + "/Logo Do", size=SIZE))
    assert notes == ['page 1: the picture "Logo" is missing from the PDF']


def test_a_page_that_is_meant_to_be_blank_gets_no_warning():
    assert faxed(ordinary_pdf("", size=SIZE))[1] == []


def test_a_damaged_font_gets_a_warning():
    def change(pdf):
        program = pdf.make_stream(b"not a font", Length1=10)
        descriptor = {"/FontName": Name.Acme, "/Flags": 32, "/FontFile2": program}
        pdf.pages[0].Resources.Font.F1 = {"/Type": Name.Font, "/Subtype": Name.TrueType, "/BaseFont": Name.Acme}
        pdf.pages[0].Resources.Font.F1.FontDescriptor = descriptor

    _, notes = faxed(ordinary_pdf(words("One"), size=SIZE, change=change))
    assert notes == ['page 1: the font "Acme" is damaged, so its text may be wrong or missing']


def test_glyph_numbers_without_their_font_get_a_warning():
    def change(pdf):
        names = {"/Type": Name.Font, "/BaseFont": Name.Acme}
        glyphs = {**names, "/Subtype": Name.CIDFontType2, "/FontDescriptor": {"/FontName": Name.Acme, "/Flags": 32}}
        font = {**names, "/Subtype": Name.Type0, "/Encoding": Name("/Identity-H"), "/DescendantFonts": [glyphs]}
        pdf.pages[0].Resources.Font.F1 = font

    _, notes = faxed(ordinary_pdf("BT /F1 9 Tf 9 9 Td <00240025> Tj ET", size=SIZE, change=change))
    assert notes == ['page 1: the font "Acme" is not in the PDF, so its text may be wrong or missing']


@pytest.mark.parametrize(
    "content, warned",
    [
        ("/O gs 0 0 0 0 K 0 0 m 9 9 l S", True),
        ("/O gs 1 0 0 0 k 0 0 9 9 re f", True),
        ("/O gs 0 0 0 1 k 0 0 9 9 re f", False),
        ("q /O gs Q 1 0 0 0 k 0 0 9 9 re f", False),
    ],
)
def test_overprint_gets_a_warning_where_it_would_show(content, warned):
    def change(pdf):
        pdf.pages[0].Resources.ExtGState = {"/O": {"/OP": True, "/op": True, "/OPM": 1}}

    _, notes = faxed(ordinary_pdf(content, size=SIZE, change=change))
    assert [note.partition(",")[0] for note in notes] == ["page 1: overprint is not simulated"] * warned


def test_overprint_is_found_in_an_object_stream(tmp_path):
    def change(pdf):
        pdf.pages[0].Resources.ExtGState = {"/O": {"/OP": True}}
        pdf.save(tmp_path / "packed.pdf", object_stream_mode=pikepdf.ObjectStreamMode.generate)

    ordinary_pdf("/O gs 1 0 0 0 k 0 0 9 9 re f", size=SIZE, change=change)
    assert "overprint" in faxed(tmp_path / "packed.pdf")[1][0]


@pytest.mark.parametrize("claimed", [0, 65_535])
@pytest.mark.parametrize("after", ["", "0 0 1 1 re f"])
def test_a_jpeg_that_gives_its_height_last_is_drawn(claimed, after):
    picture = ink(600, 300).convert("L")
    jpeg = saved(picture, "JPEG")
    at = jpeg.index(b"\xff\xc0") + 5
    late = jpeg[:at] + claimed.to_bytes(2) + jpeg[at + 2 : -2] + b"\xff\xdc\0\4" + jpeg[at : at + 2] + jpeg[-2:]
    page, notes = faxed(scan(late, "/DCTDecode", after=after), 300)
    assert difference(page, picture, 4) < 2
    assert notes == []


def test_jpeg_2000_with_one_resolution_is_drawn_in_colour():
    picture = photo(600, 300)
    page, notes = faxed(
        scan(saved(picture, "JPEG2000", num_resolutions=1), "/JPXDecode", ColorSpace=Name.DeviceRGB), 300
    )
    assert difference(page, picture, 4) < 3
    assert notes == []


@pytest.mark.parametrize(("glyph", "count"), [("0 0 500 500 re f", 0), ("0 0 500 500 re", 1)], ids=["sound", "empty"])
def test_a_page_whose_type_3_text_leaves_no_mark_gets_a_warning(glyph, count):
    def use_type_3(pdf):
        pdf.pages[0].Resources.Font.F1 = pikepdf.Dictionary(
            Type=Name.Font,
            Subtype=Name.Type3,
            FontBBox=[0, 0, 500, 500],
            FontMatrix=[0.001, 0, 0, 0.001, 0, 0],
            CharProcs={"/a": pdf.make_stream(f"600 0 0 0 500 500 d1 {glyph}".encode())},
            Encoding={"/Differences": [97, Name.a]},
            FirstChar=97,
            LastChar=97,
            Widths=[600],
        )

    _, notes = faxed(ordinary_pdf(words("aaa"), size=SIZE, change=use_type_3))
    assert notes == ["page 1: it comes out blank, although it has text: its Type 3 font may be damaged"] * count
