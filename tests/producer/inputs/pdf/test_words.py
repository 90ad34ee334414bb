"""The text that a fax carries of a PDF is the text that shows."""

import re
import zlib

import pytest
from pikepdf import Dictionary, Name
from PIL import Image

from support import needs
from support.builder import ordinary_pdf
from support.pdf_sources import SIZE, annotated, form, hidden_layer, image, scan, words
from support.pictures import by_pdfium, encode
from support.produced import text_of

OPEN = words("Open", y=50)
SECRET = words("Secret", y=15)
OVER_SECRET = "0 10 144 20 re f"


def carried(source):
    return text_of(encode(source, searchable=True)).split()


def resources(pdf):
    own = pdf.pages[0].Resources
    own.Properties = {"/L": hidden_layer(pdf)}
    own.ExtGState = {"/Clear": {"/ca": 0}, "/Ninety": {"/ca": 0.9}, "/NinetyFive": {"/ca": 0.95}}
    own.XObject = {"/Form": form(pdf, SECRET), "/Patch": image(pdf, zlib.compress(b"\0"), "/FlateDecode", (1, 1))}


@pytest.mark.parametrize(
    "hiding",
    [
        pytest.param(SECRET + OVER_SECRET, id="black box"),
        pytest.param(SECRET + "1 g " + OVER_SECRET, id="white box"),
        pytest.param(OVER_SECRET + SECRET, id="black on black"),
        pytest.param(f"0.051 g {OVER_SECRET} 0 g {SECRET}", id="black on 0D0D0D"),
        pytest.param(f"0.094 g {OVER_SECRET} 0 g {SECRET}", id="black on 181818"),
        pytest.param(f"0 0 0.5 rg {OVER_SECRET} 0 g {SECRET}", id="black on a blue that is as dark"),
        pytest.param(f"{OVER_SECRET} 0.067 g {SECRET}", id="111111 on black"),
        pytest.param(f"{SECRET} /Ninety gs {OVER_SECRET}", id="black box of 90%"),
        pytest.param(f"{SECRET} /NinetyFive gs {OVER_SECRET}", id="black box of 95%"),
        pytest.param(f"1 0 0 rg {SECRET} 0.1 g /Ninety gs {OVER_SECRET}", id="red under a dark box of 90%"),
        pytest.param(SECRET + "0 14 144 9 re f", id="a bar that its top peeps over"),
        pytest.param(SECRET + "144 0 0 20 0 10 cm /Patch Do", id="picture"),
        pytest.param("/Form Do " + OVER_SECRET, id="in a form"),
        pytest.param("1 g" + SECRET, id="white on white"),
        pytest.param("3 Tr" + SECRET, id="invisible"),
        pytest.param("/Clear gs" + SECRET, id="transparent"),
        pytest.param("0 40 144 32 re W n" + SECRET, id="clipped"),
        pytest.param(f"/OC /L BDC {SECRET} EMC", id="hidden layer"),
        pytest.param(words("Secret", y=-30), id="off the page"),
    ],
)
def test_hidden_text_is_not_carried(hiding):
    assert carried(ordinary_pdf(OPEN + hiding, size=SIZE, change=resources)) == ["Open"]


@pytest.mark.parametrize("size", [9, 14])
@pytest.mark.parametrize(
    "ink, ground",
    [
        pytest.param("0 g", "0 0 1 rg", id="black on blue"),
        pytest.param("0 g", "0.25 g", id="black on dark grey"),
        pytest.param("0.9 g", "1 g", id="pale grey on white"),
        pytest.param("1 0 0 rg", "0 0.5 0 rg", id="red on a green of the same grey"),
    ],
)
def test_faint_text_that_can_be_read_is_carried(ink, ground, size):
    content = f"{OPEN} {ground} {OVER_SECRET} {ink} {words('Faint, 4.71', y=15, size=size)}"
    assert carried(ordinary_pdf(content, size=SIZE)) == ["Open", "Faint,", "4.71"]


def test_a_correction_that_differs_from_its_ground_only_in_colour_is_carried():
    content = f"{OPEN} {SECRET} 0 0 1 rg {OVER_SECRET} 0 g {words('Public', y=15)}"
    assert carried(ordinary_pdf(content, size=SIZE)) == ["Open", "Public"]


def test_tesseract_does_not_read_text_on_a_ground_that_looks_black():
    needs.tool("tesseract")
    assert carried(ordinary_pdf(f"0.08 g 0 0 144 72 re f 0 g {SECRET}", size=SIZE)) == []


def test_text_outside_the_crop_box_is_not_carried():
    def change(pdf):
        pdf.pages[0].CropBox = [0, 36, 144, 72]

    assert carried(ordinary_pdf(OPEN + SECRET, size=SIZE, change=change)) == ["Open"]


@pytest.mark.parametrize("kind, entries", [("Square", {"IC": [0]}), ("Stamp", {"look": "1 g " + OVER_SECRET})])
def test_text_under_an_annotation_is_not_carried(kind, entries):
    assert carried(annotated(kind, OPEN + SECRET, Rect=[0, 10, 144, 30], **entries)) == ["Open"]


def test_the_text_of_a_hidden_annotation_is_not_carried():
    assert carried(annotated("FreeText", OPEN, look=SECRET, F=32)) == ["Open"]


def test_a_correction_does_not_bring_back_the_text_beneath():
    assert carried(ordinary_pdf(f"{SECRET} 1 g {OVER_SECRET} 0 g {words('Public', y=15)}", size=SIZE)) == ["Public"]


def test_only_the_part_of_a_word_that_shows_is_carried():
    assert carried(ordinary_pdf(words("12345678") + "41 25 60 20 re f", size=SIZE)) == ["1234"]


def test_white_text_on_black_is_carried():
    assert carried(ordinary_pdf(f"{OVER_SECRET} 1 g {words('a-b, i.e. x=1', y=15)}", size=SIZE)) == [
        "a-b,",
        "i.e.",
        "x=1",
    ]


@pytest.mark.parametrize("rotate", [90, 180, 270])
def test_words_are_found_where_they_show_on_a_turned_and_cropped_page(rotate):
    def change(pdf):
        pdf.pages[0].Rotate, pdf.pages[0].CropBox = rotate, [5, 8, 144, 72]

    fax = encode(ordinary_pdf(OPEN + SECRET + OVER_SECRET, size=SIZE, change=change), searchable=True)
    (word,) = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>(\w+)', text_of(fax, "-bbox"))
    corners = {90: (39, 5), 180: (100, 39), 270: (9, 100)}
    assert word[2] == "Open"
    assert (float(word[0]), float(word[1])) == pytest.approx(corners[rotate], abs=8)


@pytest.fixture(scope="module")
def scanned():
    (picture,) = by_pdfium(ordinary_pdf(OPEN + SECRET, size=SIZE), gray=True)
    return zlib.compress(picture.tobytes())


@pytest.mark.parametrize("layer", [{"after": "3 Tr" + OPEN + SECRET}, {"before": OPEN + SECRET}], ids=["over", "under"])
def test_recognised_text_at_a_scan_s_ink_is_carried(scanned, layer):
    source = scan(scanned, "/FlateDecode", **{key: text.replace("Open", "0pen") for key, text in layer.items()})
    assert carried(source) == ["0pen", "Secret"]  # With the layer's own mistake, which Tesseract would not make.


def test_recognised_text_is_not_carried_where_the_scan_is_covered(scanned):
    assert carried(scan(scanned, "/FlateDecode", after=f"{OVER_SECRET} 3 Tr {OPEN} {SECRET}")) == ["Open"]


def test_recognised_text_is_not_carried_where_the_scan_itself_is_blacked_out():
    (picture,) = by_pdfium(ordinary_pdf(OPEN + OVER_SECRET, size=SIZE), gray=True)
    assert carried(scan(zlib.compress(picture.tobytes()), "/FlateDecode", after=f"3 Tr {OPEN} {SECRET}")) == ["Open"]


OCR = f"3 Tr {OPEN} {SECRET}"
WHITE_OUT = f"q 1 g {OVER_SECRET} Q"


def pasted(name):
    return f" q 70 0 0 20 0 10 cm /{name} Do Q "


def signatures(pdf):
    """Upright strokes: on white, on nothing, and as a stencil."""
    strokes = zlib.compress(b"\0\xff\xff\xff" * 16)
    opacity = image(pdf, zlib.compress(b"\xff\0\0\0" * 16), "/FlateDecode", (64, 1))
    pictures = pdf.pages[0].Resources.XObject
    pictures.Opaque = image(pdf, strokes, "/FlateDecode", (64, 1))
    pictures.Clear = image(pdf, strokes, "/FlateDecode", (64, 1), SMask=opacity)
    pictures.Stencil = pdf.make_stream(b"\x77" * 8, Subtype=Name.Image, Width=64, Height=1, ImageMask=True)


@pytest.mark.parametrize("cover", [pasted("Opaque"), *(WHITE_OUT + pasted(name) for name in ("Clear", "Stencil"))])
@pytest.mark.parametrize("order", ["{scan} {text} {cover}", "{text} {scan} {cover}", "{scan} {cover} {text}"])
def test_a_signature_in_the_place_of_a_scanned_word_is_not_its_ink(scanned, cover, order):
    before, after = (part.format(text=OCR, cover=cover) for part in order.split("{scan}"))
    assert carried(scan(scanned, "/FlateDecode", before=before, after=after, change=signatures)) == ["Open"]


def test_a_signature_is_not_the_ink_of_a_word_that_was_erased_from_a_grey_scan():
    (picture,) = by_pdfium(ordinary_pdf("0.7 g 0 0 144 72 re f 0 g" + OPEN, size=SIZE), gray=True)
    source = scan(zlib.compress(picture.tobytes()), "/FlateDecode", after=OCR + pasted("Clear"), change=signatures)
    assert carried(source) == ["Open"]


def test_a_scanned_word_that_shows_through_a_signature_is_carried(scanned):
    source = scan(scanned, "/FlateDecode", after=OCR + pasted("Clear"), change=signatures)
    assert carried(source) == ["Open", "Secret"]


def test_a_field_that_we_letter_over_a_scanned_word_is_carried_in_its_place(scanned):
    def change(pdf):
        entries = {"FT": Name.Tx, "V": "Петров", "DA": "/Helv 14 Tf", "MK": {"/BG": [1]}}
        widget = pdf.make_indirect(Dictionary(Subtype=Name.Widget, Rect=[8, 10, 144, 30], **entries))
        pdf.pages[0].Annots = [widget]
        pdf.Root.AcroForm = {"/Fields": [widget]}

    assert carried(scan(scanned, "/FlateDecode", after=OCR, change=change)) == ["Open", "Петров"]


@pytest.mark.parametrize("storage", ["strips", "stencils"])
def test_recognised_text_is_carried_from_a_scan_in_several_images(scanned, storage):
    whole = Image.frombytes("L", (600, 300), zlib.decompress(scanned))

    def change(pdf):
        pdf.pages[0].Resources.XObject = {}
        for name, top in ("/Upper", 0), ("/Lower", 150):
            piece = whole.crop((0, top, 300, top + 150))
            if storage == "strips":
                stream = image(pdf, zlib.compress(piece.tobytes()), "/FlateDecode", piece.size)
            else:
                bits = piece.convert("1").tobytes()
                stream = pdf.make_stream(bits, Subtype=Name.Image, Width=300, Height=150, ImageMask=True)
            pdf.pages[0].Resources.XObject[name] = stream
        pdf.pages[0].Resources.XObject.Paper = image(pdf, zlib.compress(b"\xf0"), "/FlateDecode", (1, 1))

    content = "q 72 0 0 36 0 36 cm /Upper Do Q q 72 0 0 36 0 0 cm /Lower Do Q " + OCR.replace("Open", "0pen")
    if storage == "stencils":
        content = "q 144 0 0 72 0 0 cm /Paper Do Q " + content
    assert carried(ordinary_pdf(content, size=SIZE, change=change)) == ["0pen", "Secret"]


def test_a_hidden_layer_over_a_scan_is_not_taken_for_recognised_text(scanned):
    def change(pdf):
        pdf.pages[0].Resources.Properties = {"/L": hidden_layer(pdf)}

    after = f"/OC /L BDC {SECRET} EMC 3 Tr {OPEN}"
    assert carried(scan(scanned, "/FlateDecode", after=after, change=change)) == ["Open"]


def test_carrying_the_text_changes_no_pixel():
    source = annotated("Widget", OPEN, FT=Name.Tx, V="4711", DA="/Helv 9 Tf")
    (plain,), (searchable,) = (by_pdfium(encode(source, searchable=wanted), 72) for wanted in (False, True))
    assert plain.tobytes() == searchable.tobytes()
