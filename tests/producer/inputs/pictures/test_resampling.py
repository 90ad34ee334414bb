"""A page that is drawn in strips is the page that Pillow gives when it resizes and turns the whole picture."""

import pytest
from PIL import Image, ImageChops, ImageOps

from ippfax.producer.inputs.pictures.bands import bands_of
from ippfax.producer.inputs.pictures.resampling import Resampler
from support.pictures import noise

ORIENTATION = 274


def in_strips(resampler, size, rows=23, overlap=0):
    page = None
    for top in range(0, size[1], rows):
        start = max(top - overlap, 0)
        strip = resampler.draw_rows(*size, False, start, min(top + rows, size[1]))
        page = page or Image.new(strip.mode, size)
        page.paste(strip, (0, start))
    return page


def largest_difference(ours, theirs):
    return ImageChops.difference(ours.convert("L"), theirs.convert("L")).getextrema()[1]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("size", [(211, 150), (57, 41), (300, 390)])
def test_strips_make_up_the_upright_page(orientation, size, in_bands):
    picture = noise(211, 150, "RGB")
    expected = picture.resize(size, Image.Resampling.BICUBIC)
    expected.getexif()[ORIENTATION] = orientation
    expected = ImageOps.exif_transpose(expected)
    resampler = Resampler(picture.size, lambda: bands_of(picture), orientation)
    assert largest_difference(in_strips(resampler, expected.size), expected) <= 1
    assert largest_difference(resampler.draw(*expected.size, False), expected) <= 1


def test_black_and_white_that_is_enlarged_stays_exact(in_bands):
    picture = noise(211, 150, "1")
    page = in_strips(Resampler(picture.size, lambda: bands_of(picture)), (422, 450))
    assert page == picture.resize((422, 450), Image.Resampling.NEAREST)


def test_black_and_white_that_is_shrunk_becomes_grey_and_loses_no_row(in_bands):
    picture = noise(210, 150, "1")
    page = in_strips(Resampler(picture.size, lambda: bands_of(picture)), (70, 50))
    assert largest_difference(page, picture.convert("L").reduce(3)) <= 1


def test_strips_that_overlap_are_drawn_in_one_pass(in_bands):
    picture = noise(211, 150)
    passes = []

    def bands():
        passes.append(1)
        return bands_of(picture)

    assert in_strips(Resampler(picture.size, bands), picture.size, overlap=20) == picture
    assert len(passes) == 1


def test_a_strip_above_the_last_one_is_drawn_anew(in_bands):
    picture = noise(211, 150)
    resampler = Resampler(picture.size, lambda: bands_of(picture))
    resampler.draw_rows(211, 150, False, 120, 140)
    assert resampler.draw_rows(211, 150, False, 5, 30) == picture.crop((0, 5, 211, 30))
