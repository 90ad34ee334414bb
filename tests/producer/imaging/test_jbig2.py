"""That our JBIG2 is lossless for every decoder, and smaller than G4."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageChops, ImageDraw

from support import needs
from support.builder import ordinary_pdf
from support.pictures import at_dpi, by_mupdf, by_pdfium, difference, differences, encode, noise, poppler_images, render


@pytest.fixture(scope="module")
def charts():
    return [at_dpi(Image.open(path)) for path in needs.corpus("itu-charts/*", 8)]


@pytest.fixture(scope="module")
def charts_in_jbig2(charts):
    return encode(*charts, codec="jbig2")


def by_our_consumer(data):
    return render(data, color="mono")


def by_pdfimages(data):
    return [ImageChops.invert(stencil) for stencil in poppler_images(data)]


def test_g4_is_a_quarter_larger_on_the_itu_charts(charts, charts_in_jbig2):
    assert len(encode(*charts)) >= 1.25 * len(charts_in_jbig2)


@pytest.mark.parametrize("judge", [by_our_consumer, by_pdfium, by_mupdf, by_pdfimages])
def test_the_itu_charts_are_exact_for_everybody(judge, charts, charts_in_jbig2):
    assert differences(charts, judge(charts_in_jbig2)) == 0


@pytest.fixture(scope="module", params=["pdf", "text"])
def typeset(request):
    """A page of the licence, as a fax in G4 and as one in JBIG2."""
    licence = (needs.ROOT / "LICENSE").read_text()
    if request.param == "text":
        source = licence[:3000].encode()
    else:
        lines = [re.sub(r"[()]", "", line) for line in licence.splitlines()[:60]]
        shown = " ".join(f"({line}) '" for line in lines)
        source = ordinary_pdf(f"BT /F1 11 Tf 12 TL 60 800 Td {shown} ET", size=(595, 842))
    return encode(source), encode(source, codec="jbig2")


def test_typeset_text_is_three_times_smaller_than_in_g4(typeset):
    g4, jbig2 = typeset
    assert len(g4) >= 3 * len(jbig2)


@pytest.mark.parametrize("judge", [render, by_pdfium, by_mupdf, poppler_images])
def test_typeset_text_is_exact_for_everybody(judge, typeset):
    g4, jbig2 = typeset
    assert differences(judge(jbig2), judge(g4)) == 0


def test_marks_that_are_only_alike_never_share_a_symbol():
    page = Image.new("1", (900, 300), 1)
    for step in range(60):
        x, y = step % 20 * 44, step // 20 * 90 + step % 7
        ImageDraw.Draw(page).ellipse((x, y, x + 30, y + 40), None, 0, 5)
        page.putpixel((x + 2, y + 20), step % 3 == 0)
    data = encode(at_dpi(page), codec="jbig2")
    assert difference(by_pdfium(data)[0], page) == 0


@given(st.integers(1, 70), st.integers(1, 30), st.integers(0, 99))
def test_jbig2_is_lossless_at_any_size(width, height, seed):
    page = noise(width + 8, height + 8, "1", seed)
    assert difference(render(encode(at_dpi(page), codec="jbig2"), color="mono")[0], page) == 0
