"""Black ink is kept apart from whatever has tone or colour."""

import pytest
from PIL import Image, ImageChops

from support.builder import ordinary_pdf
from support.pictures import at_dpi, by_pdfium, difference, encode, photo, poppler_images, prose, render
from support.produced import images, sharp

LINES = " ".join(
    f"BT /F1 11 Tf 20 {y} Td (The quick brown fox jumps over 13 lazy dogs.) Tj ET" for y in range(110, 200, 14)
)


@pytest.mark.parametrize("mode", ["auto", "mrc"])
@pytest.mark.parametrize(
    "drawing",
    [
        "0.7 g BT /F1 8 Tf 20 50 Td (pale small print) Tj ET",
        "0.45 g BT /F1 8 Tf 20 50 Td (grey small print) Tj ET",
        "1 1 0.85 rg 15 40 150 25 re f 0 g BT /F1 11 Tf 20 50 Td (highlighted) Tj ET",
        "0.95 g 15 40 150 25 re f",
        "0.8 0 0 RG 1 w 20 40 100 25 re S 0.8 0 0 rg BT /F1 12 Tf 25 48 Td (PAID) Tj ET",
        "0 0 0.5 RG 0.3 w 20 40 m 60 70 90 30 120 60 c S",
        "0.8 G 0.25 w 20 50 m 160 50 l S",
    ],
)
def test_grey_text_highlights_and_stamps_survive_while_black_text_stays_exact(drawing, mode):
    source = ordinary_pdf(f"{LINES} {drawing}")
    (ours,) = render(encode(source, mode=mode))
    (theirs,) = by_pdfium(source)
    below = 50, 600, 700, 750
    above = 0, 0, 1200, 500
    blank = Image.new("RGB", (650, 150), "white")
    assert difference(ours.crop(below), theirs.crop(below), 5) < difference(blank, theirs.crop(below), 5) / 3
    assert len(ours.crop(above).getcolors()) == 2
    # PDFium puts glyphs on whole pixels in a grey picture, and on thirds of a pixel in a coloured one.
    (theirs,) = by_pdfium(source, gray=" rg " not in drawing and " RG " not in drawing)
    assert difference(ours.crop(above), sharp(theirs.crop(above))) < 1


def test_black_text_on_a_highlight_is_in_the_lossless_mask():
    mask = poppler_images(encode(ordinary_pdf(f"1 1 0.6 rg 0 0 288 216 re f 0 g {LINES}")))[-1]
    text_alone = by_pdfium(ordinary_pdf(f"1 1 0.9 rg 0 0 1 1 re f 0 g {LINES}"))[0]
    assert difference(ImageChops.invert(mask), sharp(text_alone)) < 0.5


def test_mrc_puts_a_lossless_mask_over_jpeg_layers():
    page = ImageChops.multiply(prose(fill="navy"), photo(1200, 900).point(lambda level: 200 + level // 5))
    data = encode(at_dpi(page), mode="mrc")
    assert [kind for kind, _, _ in images(data)[0]] == ["DCT", "DCT"]
    assert data.index(b"/ImageMask") < data.index(b"/Mask")
    assert difference(render(data)[0], page) < 4
