"""Drawing the next page while this one is coded, and drawing a large one in pieces."""

from contextlib import ExitStack, closing
from itertools import pairwise

import pikepdf
import pypdfium2
import pytest
from PIL import Image, ImageChops

from ippfax.producer.imaging.samples import Buffers
from ippfax.producer.inputs.pdf import page as pdf_page
from support.builder import ordinary_pdf
from support.pictures import encode, noise, render


def test_pages_that_are_drawn_ahead_are_the_same_as_pages_drawn_alone():
    contents = [f"{number % 3 // 2} 0 0 rg {number * 2} 9 5 {9 + number} re f" for number in range(28)]

    def resize(pdf):
        pdf.pages[4].MediaBox = [0, 0, 72, 144]

    pages = render(encode(ordinary_pdf(*contents, size=(72, 72), change=resize)))
    for number, (page, content) in enumerate(zip(pages, contents, strict=True)):
        (alone,) = render(encode(ordinary_pdf(content, size=(72, 144 if number == 4 else 72))))
        assert page.tobytes() == alone.tobytes()


@pytest.fixture
def loaded():
    """Loads the first page of a PDF, and closes it afterwards."""
    with ExitStack() as stack:

        def load(data):
            document = stack.enter_context(pypdfium2.PdfDocument(data))
            document.init_forms()
            return stack.enter_context(closing(pdf_page.PdfPage(document[0], Buffers(), printing=False)))

        yield load


def with_image(content, picture, size=(288, 216)):
    def change(pdf):
        image = pdf.make_stream(picture.tobytes(), Width=picture.width, Height=picture.height)
        image.Subtype, image.ColorSpace = pikepdf.Name.Image, pikepdf.Name.DeviceGray
        image.BitsPerComponent = 1 if picture.mode == "1" else 8
        pdf.pages[0].Resources.XObject = {"/I": image}

    return ordinary_pdf(content, size=size, change=change)


def filled_field(pdf):
    names = {"/Subtype": pikepdf.Name.Widget, "/FT": pikepdf.Name.Tx}
    field = {**names, "/T": "sum", "/V": "4,711", "/Rect": [20, 40, 260, 130], "/F": 4, "/DA": "/Helv 70 Tf 0 g"}
    pdf.pages[0].Annots = [pdf.make_indirect(pikepdf.Dictionary(field))]
    fonts = {"/Font": {"/Helv": pdf.pages[0].Resources.Font.F1}}
    pdf.Root.AcroForm = pikepdf.Dictionary(Fields=pdf.pages[0].Annots, DR=fonts)


def in_strips(page, size, rows):
    width, height = size
    whole = None
    for top in range(0, height, rows):
        strip = page.draw_rows(width, height, False, top, min(top + rows, height))
        whole = whole or Image.new(strip.mode, size)
        whole.paste(strip, (0, top))
    return whole


@pytest.mark.parametrize(
    "make",
    [
        lambda: ordinary_pdf("1 0 0 RG 3 w 0 0 m 99 300 200 -99 288 216 c S BT /F1 90 Tf 9 70 Td (Seam) Tj ET"),
        lambda: with_image("200 0 0 200 9 9 cm /I Do", noise(400, 400)),
        lambda: ordinary_pdf("", change=filled_field),
    ],
    ids=["curves and type", "an enlarged image", "a form"],
)
def test_strips_are_the_same_as_the_whole_page(loaded, make):
    page = loaded(make())
    whole = page.draw(1200, 900, False)
    errors = ImageChops.difference(in_strips(page, whole.size, 97), whole).convert("L")
    assert whole.convert("L").getextrema()[0] < 50
    assert errors.getextrema()[1] <= 16


def test_a_scan_that_is_a_hair_off_its_page_is_exact_in_strips(loaded):
    scan = noise(600, 3300, "1")
    page = loaded(with_image("144 0 0 792 0 -0.000005 cm /I Do", scan, size=(144, 792)))
    assert in_strips(page, scan.size, 300).tobytes() == scan.convert("L").tobytes()


def test_a_tilted_image_has_no_step_where_pieces_meet(loaded, monkeypatch):
    monkeypatch.setattr(pdf_page, "MAX_ORDINARY_PIXELS", 0)
    monkeypatch.setattr(pdf_page, "_PIECE_PIXELS", 400 * 1500)
    half_black = Image.new("L", (200, 3000), "white")
    half_black.paste(0, (100, 0, 200, 3000))
    page = loaded(with_image("48 -1.52 22.8 720 9 0 cm /I Do", half_black, size=(96, 720)))
    rows = page.draw(400, 3000, True).tobytes()
    edges = [rows.index(0, top * 400) % 400 for top in range(50, 2950)]
    assert max(abs(upper - lower) for upper, lower in pairwise(edges)) <= 1


@pytest.fixture
def bitmaps(monkeypatch):
    """The pixels of each bitmap that PDFium is given."""
    sizes = []
    create = pdf_page.pdfium.FPDFBitmap_CreateEx

    def recording(width, height, *rest):
        sizes.append(width * height)
        return create(width, height, *rest)

    monkeypatch.setattr(pdf_page.pdfium, "FPDFBitmap_CreateEx", recording)
    return sizes


def test_pdfium_is_never_given_much_of_a_large_page(loaded, bitmaps):
    assert loaded(ordinary_pdf("9 9 99 99 re f")).draw(8000, 6000, True).size == (8000, 6000)
    assert max(bitmaps) < 4_500_000


def test_pdfium_is_given_less_of_a_page_whose_groups_lie_inside_each_other(loaded, bitmaps):
    def nest(pdf):
        resources = {"/ExtGState": {"/Half": {"/ca": 0.5}}}
        for content in (b"9 9 20 20 re f", *[b"/Half gs /Group Do"] * 5):
            group = pdf.make_stream(content, Subtype=pikepdf.Name.Form, BBox=[0, 0, 288, 216], Resources=resources)
            group.Group = {"/S": pikepdf.Name.Transparency}
            resources = {**resources, "/XObject": {"/Group": group}}
        pdf.pages[0].Resources = resources

    assert loaded(ordinary_pdf("/Group Do", change=nest)).draw(3200, 2400, True).getextrema()[0] < 255
    assert max(bitmaps) < 2_500_000
