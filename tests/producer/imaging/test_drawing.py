"""Large pages that can only be drawn whole."""

from PIL import Image, ImageChops

from ippfax.producer.imaging import drawing
from ippfax.producer.model import Page
from support.pictures import photo

A3_AT_1200_DPI = 14_032, 19_842


def page_with_black_foot(sizes, **fields):
    def draw(width, height, gray):
        sizes.append((width, height))
        picture = Image.new("1", (width, height), 255)
        picture.paste(0, (0, height - 1, width, height))
        return picture

    return Page(width=842, height=1191, draw=draw, bilevel=True, **fields)


def test_a_page_that_is_too_large_to_hold_is_drawn_coarser_and_enlarged_with_a_note():
    sizes, notes = [], []
    picture = drawing.draw(page_with_black_foot(sizes), A3_AT_1200_DPI, True, notes.append)
    foot = picture.rows(picture.height - 3, picture.height)
    assert sizes == [(7016, 9921)]
    assert foot.width == 14_032
    assert [foot.getpixel((14_031, row)) for row in range(3)] == [255, 0, 0]
    assert notes == ["a page of 14032x19842 pixels is too large to hold, so it has the detail of 7016x9921"]


def test_a_raster_is_drawn_at_its_own_pixels_and_loses_nothing():
    sizes, notes = [], []
    drawing.draw(page_with_black_foot(sizes, pixels=(3508, 4961)), A3_AT_1200_DPI, True, notes.append)
    assert sizes == [(3508, 4961)]
    assert notes == []


def test_enlarged_rows_are_those_of_the_enlarged_whole():
    small = photo(90, 70)
    rows = drawing.enlarged(small, (400, 300)).rows(101, 150)
    whole = small.resize((400, 300), Image.Resampling.BICUBIC)
    errors = ImageChops.difference(rows, whole.crop((0, 101, 400, 150)))
    assert max(high for _, high in errors.getextrema()) <= 1
