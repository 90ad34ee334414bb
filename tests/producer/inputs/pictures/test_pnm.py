"""PNM, as scanning programs write it."""

import pytest

import ippfax
from support.opened import pixels
from support.pictures import by_mupdf, difference, encode, ink, photo, saved


@pytest.mark.parametrize("mode, magic", [("L", b"P5"), ("RGB", b"P6")])
@pytest.mark.parametrize("white", [100, 255, 4095, 65_535])
def test_samples_are_scaled_by_the_largest_value(white, mode, magic, in_bands):
    picture = photo(90, 70, mode)
    samples = [round(level * white / 255).to_bytes(2 if white > 255 else 1) for level in picture.tobytes()]
    assert difference(pixels(b"%s 90 70 %d\n" % (magic, white) + b"".join(samples)), picture) < 1


def test_pictures_that_follow_each_other_are_pages_even_with_a_line_break_between():
    pictures = [ink(200, 200, seed) for seed in (1, 2, 3)]
    pages = by_mupdf(encode(b"\n".join(saved(picture, "PPM") for picture in pictures), media="1x1in"), 200)
    assert len(pages) == 3
    for page, picture in zip(pages, pictures, strict=True):
        assert difference(page, picture, 10) < 2


def test_a_page_that_is_cut_short_is_named():
    with pytest.raises(ippfax.Invalid, match="page 2: .*cut short"):
        encode((saved(ink(), "PPM") * 2)[:-10], media="1x1in")
