"""PDF as it would be printed: forms, annotations, turned pages and passwords."""

import pikepdf
import pytest

from support.builder import ordinary_pdf
from support.cli import refused
from support.pictures import by_pdfium, differences, encode, inked, render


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


@pytest.mark.parametrize("flags, shown", [(4, True), (0, False), (2, False)])
def test_only_annotations_that_print_are_sent(flags, shown):
    def stamp(pdf):
        look = pdf.make_stream(b"1 0 0 rg 0 0 1 1 re f", Subtype=pikepdf.Name.Form, BBox=[0, 0, 1, 1])
        return {"/Subtype": pikepdf.Name.Stamp, "/Rect": [10, 10, 60, 60], "/F": flags, "/AP": {"/N": look}}

    assert bool(inked(render(encode(with_annotations(stamp)), 72)[0])) == shown


def test_mixed_sizes_and_turned_pages_keep_their_look():
    def change(pdf):
        pdf.pages[1].Rotate = 90
        pdf.pages[2].CropBox = [0, 0, 72, 144]

    source = ordinary_pdf(*["5 5 50 20 re f"] * 3, change=change)
    assert differences(render(encode(source), 72), by_pdfium(source, 72)) < 0.5


@pytest.fixture(scope="module")
def locked():
    return ordinary_pdf("5 5 50 20 re f", password="sesame")


def test_a_pdf_opens_with_its_password(locked):
    assert inked(render(encode(locked, password="sesame"), 72)[0]) == (5, 191, 55, 211)


def test_a_pdf_with_a_password_needs_it(locked, tmp_path):
    refused("encode", "-", "-o", tmp_path / "x", input=locked, status=1, words="needs a password")


def test_a_wrong_password_is_said_to_be_wrong(locked, tmp_path):
    refused("encode", "-", "-o", tmp_path / "x", "--password", "no", input=locked, status=1, words="password is wrong")
