"""PDF as a viewer shows it: forms, boxes, turned pages and passwords."""

import subprocess
import sys

import pikepdf
import pytest

from ippfax.pdfis.errors import Invalid
from support.builder import ordinary_pdf
from support.cli import refused
from support.pictures import by_mupdf, by_pdfium, differences, encode, inked, render
from support.produced import sizes


def with_annotations(*annotations, **form):
    def change(pdf):
        pdf.pages[0].Annots = [pdf.make_indirect(pikepdf.Dictionary(item(pdf))) for item in annotations]
        if form:
            fonts = {"/Font": {"/Helv": pdf.pages[0].Resources.Font.F1}}
            pdf.Root.AcroForm = pikepdf.Dictionary(Fields=pdf.pages[0].Annots, DR=fonts, DA="/Helv 0 Tf 0 g", **form)

    return ordinary_pdf("", change=change)


def field(pdf):
    names = {"/Type": pikepdf.Name.Annot, "/Subtype": pikepdf.Name.Widget, "/FT": pikepdf.Name.Tx}
    return {**names, "/T": "sum", "/V": "4,711.00", "/Rect": [20, 100, 220, 130], "/F": 4, "/DA": "/Helv 18 Tf 0 g"}


@pytest.mark.parametrize("need", [True, False])
def test_a_filled_form_without_appearances_shows_its_values(need):
    (page,) = render(encode(with_annotations(field, NeedAppearances=need)), 72)
    left, top, right, bottom = inked(page)
    assert 18 < left < right < 120
    assert right - left > 50
    assert 84 < top < bottom < 118
    assert page.getpixel((200, 100)) == (255, 255, 255), "the field is highlighted"


def test_an_xfa_form_gets_a_warning():
    notes = []
    encode(with_annotations(field, XFA=["template"]), notes=notes)
    assert "XFA" in notes[0]


def test_mixed_sizes_and_turned_pages_keep_their_look():
    def change(pdf):
        pdf.pages[1].Rotate = 90
        pdf.pages[2].CropBox = [0, 0, 72, 144]

    source = ordinary_pdf(*["5 5 50 20 re f"] * 3, change=change)
    assert differences(render(encode(source), 72), by_pdfium(source, 72)) < 0.5


def test_a_user_unit_scales_the_page():
    def change(pdf):
        pdf.pages[0].UserUnit = 2

    source = ordinary_pdf("5 5 30 10 re f", size=(72, 36), change=change)
    fax = encode(source)
    assert sizes(fax) == [(144, 72)]
    assert differences(render(fax, 72), by_mupdf(source, 72)) < 0.5


def test_a_crop_box_outside_the_page_is_refused():
    def change(pdf):
        pdf.pages[1].CropBox = [400, 400, 500, 500]

    with pytest.raises(Invalid, match="page 2 shows nothing"):
        encode(ordinary_pdf("", "", size=(72, 72), change=change))


@pytest.mark.parametrize("inherited", [False, True])
def test_a_pdfx_trim_box_reveals_nothing_outside_the_crop_box(inherited):
    def change(pdf):
        pdf.docinfo.GTS_PDFXVersion = "PDF/X-1:2001"
        pdf.pages[0].TrimBox = [0, 0, 144, 72]
        (pdf.Root.Pages if inherited else pdf.pages[0]).CropBox = [72, 0, 144, 144]

    fax = encode(ordinary_pdf("0 0 72 144 re f", size=(144, 144), change=change))
    assert sizes(fax) == [(72, 72)]
    assert not inked(render(fax, 72)[0])


def test_plain_text_with_links_is_drawn_without_pikepdf(tmp_path):
    def change(pdf):
        pdf.pages[0].Annots = [pikepdf.Dictionary(Subtype=pikepdf.Name.Link, Rect=[0, 0, 9, 9])]

    (tmp_path / "in.pdf").write_bytes(ordinary_pdf("BT /F1 9 Tf 9 9 Td (Rope) Tj ET", size=(72, 72), change=change))
    program = "import io, sys, ippfax; ippfax.encode('in.pdf', io.BytesIO()); print('pikepdf' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path).strip() == b"False"


@pytest.fixture(scope="module")
def locked():
    return ordinary_pdf("5 5 50 20 re f", password="sesame")


def test_a_pdf_opens_with_its_password(locked):
    assert inked(render(encode(locked, password="sesame"), 72)[0]) == (5, 191, 55, 211)


def test_a_pdf_with_a_password_needs_it(locked, tmp_path):
    refused("encode", "-", "-o", tmp_path / "x", input=locked, status=1, words="needs a password")


def test_a_wrong_password_is_said_to_be_wrong(locked, tmp_path):
    refused("encode", "-", "-o", tmp_path / "x", "--password", "no", input=locked, status=1, words="password is wrong")
