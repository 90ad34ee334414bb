"""Black type and lines are coded without loss, however thin they are, and real tone is still kept."""

import io

import pikepdf
import pytest
from PIL import Image, ImageChops, ImageDraw, ImageFilter

from ippfax.pdfis.kernels import marks as kernel
from ippfax.producer.imaging.planes import separate
from support import needs
from support.builder import ordinary_pdf
from support.kernels import interpreted
from support.lines import lengths, marks
from support.pictures import by_pdfium, by_poppler, darkness, difference, encode, noise, photo, prose, render, saved
from support.produced import images, recognized

SENTENCE = "Five boxing wizards judge my quick vow"


def typeset(size, *, font="Times-Roman", before="", after=""):
    def set_font(pdf):
        pdf.pages[0].Resources.Font.F1.BaseFont = pikepdf.Name(f"/{font}")

    text = f"BT /F1 {size} Tf 10 20 Td ({SENTENCE}) Tj ET"
    return ordinary_pdf(f"{before} {text} {after}", size=(288, 48), change=set_font)


def codings(data):
    return {kind for page in images(data) for kind, _, _ in page}


def light_type(paper="white", width=2):
    """Rings and crosses of black strokes that are `width` quarters of a pixel wide, so that none is drawn black."""
    large = Image.new("RGB", (2400, 400), paper)
    canvas = ImageDraw.Draw(large)
    for index in range(10):
        x = 100 + index * 221
        canvas.ellipse((x, 150, x + 70, 250), None, "black", width)
        canvas.line((x + 110, 150, x + 170, 250), "black", width)
        canvas.line((x + 110, 250, x + 170, 150), "black", width)
    return large.reduce(4)


def as_mask(plane):
    return Image.frombytes("1", (plane.width, plane.height), bytes(plane.bits), "raw", "1;I")


def test_a_page_by_pdflatex_is_all_lossless_and_reads_the_same():
    source = needs.shared("corpus/documents/pdflatex.pdf").read_bytes()
    data = encode(source)
    assert codings(data) == {"CCI"}
    assert len(data) < len(source)
    paragraph = 300, 300, 2300, 800
    ours, theirs = render(data, color="mono")[0].crop(paragraph), by_pdfium(source)[0].crop(paragraph)
    assert recognized(ours).split() == recognized(theirs).split()


@pytest.mark.parametrize("font", ["Times-Roman", "Times-Italic", "Courier", "Helvetica"])
@pytest.mark.parametrize("size", [3, 4, 5])
def test_small_black_type_is_lossless(size, font):
    assert codings(encode(typeset(size, font=font))) == {"CCI"}


@pytest.mark.parametrize("font", ["Times-Roman", "Courier"])
def test_a_footnote_of_five_points_can_be_read(font):
    (page,) = by_poppler(encode(typeset(5, font=font)), 600)
    assert recognized(page).strip().lower() == SENTENCE.lower()


@pytest.mark.parametrize("width", [2, 3])
def test_strokes_thinner_than_a_pixel_are_lossless_and_unbroken(width):
    (plane,) = separate(light_type(width=width), "auto", 300, layered=True)
    assert len(marks(as_mask(plane))) == 20
    assert min(lengths(as_mask(plane))) >= 23


def test_thin_type_on_a_tint_leaves_only_the_tint_to_jpeg():
    tint, ink = separate(light_type("#ffe8a0"), "auto", 300, layered=True)
    assert darkness(ImageChops.difference(tint.pixels, Image.new("RGB", tint.pixels.size, "#ffe8a0"))) > 254.9
    assert len(marks(as_mask(ink))) == 20


def test_thin_type_between_photos_is_in_the_mask_and_the_photos_are_unchanged():
    page = Image.new("RGB", (600, 320), "white")
    for top in (0, 180):
        page.paste(photo(600, 140).point(lambda level: 60 + level // 2), (0, top))
    without_type = page.copy()
    page.paste(light_type().crop((0, 30, 600, 70)), (0, 140))
    picture, ink = separate(page, "auto", 300, layered=True)
    assert difference(picture.pixels, without_type) < 0.02
    assert len(marks(as_mask(ink))) == 20


@pytest.mark.parametrize("colour", ["", "1 0 0 rg 280 208 4 4 re f"])
@pytest.mark.parametrize("width", [0, 0.1])
def test_hairlines_at_any_angle_are_lossless_and_unbroken(width, colour):
    level = [f"10 {10 + index * 4.03} m 100 {10 + index * 4.03} l" for index in range(8)]
    upright = [f"{10 + index * 4.03} 60 m {10 + index * 4.03} 150 l" for index in range(8)]
    slanted = [f"{120 + index * 10} 10 m {120 + index * 20} 100 l" for index in range(8)]
    data = encode(ordinary_pdf(f"{width} w {' '.join(level + upright + slanted)} S {colour}"))
    page = by_pdfium(data)[0].crop((0, 100, 1200, 900))
    assert len(page.getcolors()) == 2
    assert lengths(page) == pytest.approx([375] * 24, abs=3)


@pytest.mark.parametrize("font", ["Times-Roman", "Helvetica"])
@pytest.mark.parametrize("gray", [0.4, 0.7])
def test_small_grey_type_keeps_its_tone(gray, font):
    source = typeset(7, font=font, before=f"{gray} g")
    (ours,) = render(encode(source), color="gray")
    assert ours.getextrema()[0] > 255 * gray - 40
    assert darkness(ours) == pytest.approx(darkness(by_pdfium(source, gray=True)[0]), rel=0.1)


def test_a_grey_word_among_black_ones_keeps_its_tone():
    text = "BT /F1 9 Tf 10 20 Td (black words ) Tj 0.5 g (grey) Tj 0 g ( black words) Tj ET"
    (page,) = by_pdfium(ordinary_pdf(text, size=(288, 48)), gray=True)
    _, ink = separate(page, "auto", 300, layered=True)
    assert len(marks(as_mask(ink))) == len(marks(page, darker_than=100))


@pytest.mark.parametrize(
    "lines",
    [
        "10 17 m 200 17 l S",
        "[3 2] 0 d 10 17 m 200 17 l S",
        "10 5 m 80 25 150 0 200 15 c S",
        "5 15 m 200 15 l S 0 G 1 w 5 2 195 40 re S",
    ],
)
@pytest.mark.parametrize("gray", [0.6, 0.85])
def test_grey_hairlines_beside_black_type_stay_grey(gray, lines):
    source = typeset(9, after=f"{gray} G 0.2 w {lines}")
    below_the_type = 40, 126, 800, 172
    ours, theirs = (
        page.crop(below_the_type) for page in (render(encode(source), color="gray")[0], by_pdfium(source, gray=True)[0])
    )
    assert darkness(ours) == pytest.approx(darkness(theirs), rel=0.25)


def test_pencil_keeps_its_tone():
    strokes = Image.new("L", (600, 100), 255)
    for x in range(20, 560, 30):
        ImageDraw.Draw(strokes).arc((x, 30, x + 22, 70), 0, 300, 130, 3)
    grain = noise(600, 100).point(lambda level: level // 6)
    pencil = ImageChops.add(strokes, grain).filter(ImageFilter.GaussianBlur(0.6))
    (plane,) = separate(pencil, "auto", 300, layered=True)
    assert plane.pixels.histogram()[:255] == pencil.histogram()[:255]


@pytest.mark.parametrize("quality", [30, 50, 75, 90])
def test_the_ripples_around_type_in_a_jpeg_do_not_become_specks(quality):
    page = Image.open(io.BytesIO(saved(prose(900, 400), "JPEG", quality=quality))).convert("L")
    ink = as_mask(separate(page, "auto", 300, layered=True)[-1])
    pale = page.point(lambda level: 255 * (level > 200))
    assert ink.histogram(mask=pale)[0] == 0


def test_the_page_that_was_handed_in_is_not_changed():
    page = light_type().convert("L")
    before = page.tobytes()
    separate(page, "auto", 300, layered=True)
    assert page.tobytes() == before


def test_the_kernel_gives_the_same_result_when_interpreted():
    page = light_type("#ffe8a0").crop((0, 24, 96, 72))

    def lifted(module):
        pixels, gray, mask = bytearray(page.tobytes()), bytearray(page.convert("L").tobytes()), bytearray(12 * 48)
        return module.Lifter(pixels, gray, 96, mask, 90).run(b"\1" * 18), pixels, gray, mask

    assert lifted(kernel)[0] == 3
    assert lifted(interpreted(kernel)) == lifted(kernel)
