"""Grey pages in black and white."""

import pytest
from PIL import Image, ImageChops, ImageFilter

from ippfax.producer.imaging.bilevel import to_bilevel
from support import needs
from support.builder import ordinary_pdf
from support.pictures import at_dpi, darkness, difference, encode, noise, photo, prose, render
from support.produced import sharp
from support.scenes import in_black_and_white


@pytest.mark.parametrize("step", range(6))
def test_a_black_hairline_between_two_rows_is_kept(step):
    y = 50 + step * 0.04
    (page,) = render(encode(ordinary_pdf(f"0 w 20 {y} m 160 {y} l S"), mode="bilevel"), color="mono")
    assert darkness(page.crop((100, 600, 600, 800))) >= 255 / 200


@pytest.mark.parametrize("mode", ["1", "L", "RGB"])
def test_clean_black_and_white_stays_exact(mode):
    page = sharp(prose(1200, 1200))
    page.paste(0, (0, 0, 500, 120))
    page.paste(noise(300, 300, "1"), (880, 100))
    page.paste(photo(300, 300).convert("1"), (880, 500))
    notes = []
    assert in_black_and_white(at_dpi(page.convert(mode)), notes=notes).tobytes() == page.tobytes()
    assert notes == []


def test_a_fax_chart_that_is_stored_in_grey_stays_exact():
    chart = Image.open(needs.shared("corpus/itu-charts/itu8.png")).convert("L")
    assert to_bilevel(chart, 200) == sharp(chart).tobytes("raw", "1;I")


def photographed(page):
    """As a phone sees a page: soft, noisy, and darker towards one corner."""
    light = Image.linear_gradient("L").rotate(60, Image.Resampling.BILINEAR).crop((60, 60, 196, 196)).resize(page.size)
    shaded = ImageChops.multiply(
        page.convert("L").point(lambda level: 50 + level * 0.8), light.point(lambda level: 60 + level * 0.75)
    )
    return at_dpi(Image.blend(shaded.filter(ImageFilter.GaussianBlur(1)), noise(*page.size), 0.03))


def test_bilevel_thresholds_a_photographed_page_against_its_own_light():
    page = prose(1600, 1600)
    (ours,) = render(encode(photographed(page), mode="bilevel"), color="mono")
    assert difference(ours, sharp(page)) < 255 * 0.02
    assert darkness(ours.crop((0, 0, 1600, 90))) < 1


def test_bilevel_dithers_a_picture_and_leaves_the_text_beside_it_solid():
    page = prose(1600, 1200)
    page.paste(photo(600, 600), (900, 500))
    (ours,) = render(encode(at_dpi(page), mode="bilevel"), color="mono")
    text = 0, 0, 800, 1200
    assert difference(ours.crop((900, 500, 1500, 1100)), photo(600, 600), 20) < 3
    assert difference(ours.crop(text), sharp(page.crop(text))) < 0.3
