"""`--straighten`, which squares up and trims the sheet in a photo."""

import io

import pytest
from PIL import ImageOps

from support.builder import ordinary_pdf
from support.pictures import difference, encode, inked, photo, render
from support.produced import coded_images, recognized
from support.scenes import SLANTED, SQUARE, captured, desk, in_black_and_white, invoice, laid, opened

SQUARED = "the sheet in a photo is squared up, and what lies around it is left out"
NOT_FOUND = "no single sheet with all four sides was found in a photo, so it is sent whole"


def place_of_ink(page):
    """The box around the ink, in shares of the page."""
    return [side / length for side, length in zip(inked(page), page.size * 2, strict=True)]


@pytest.mark.parametrize("kind, corners", [("dark", SQUARE), ("wooden", SLANTED), ("light", SLANTED)])
def test_the_page_is_the_sheet_with_its_own_proportions_and_margins(kind, corners):
    sheet, _ = invoice()
    notes = []
    page = in_black_and_white(captured(laid(sheet, desk(kind), corners)), straighten=True, notes=notes)
    assert notes == [SQUARED]
    assert page.width / page.height == pytest.approx(sheet.width / sheet.height, rel=0.06)
    assert place_of_ink(page) == pytest.approx(place_of_ink(sheet), abs=0.01)


def test_a_straightened_sheet_is_readable():
    sheet, numbers = invoice()
    text = recognized(in_black_and_white(captured(laid(sheet, desk("speckled"), SLANTED)), straighten=True))
    assert [word for word in text.split() if word.isdigit()] == numbers


def test_a_sheet_keeps_its_colour_in_other_modes():
    sheet, _ = invoice(paper="#ffe080")
    (page,) = render(encode(captured(laid(sheet, desk("dark"), SLANTED)), mode="color", straighten=True))
    (expected,) = render(encode(captured(sheet), mode="color"))
    assert difference(page.resize((10, 13)), expected.resize((10, 13))) < 12


def two_sheets():
    sheet, _ = invoice()
    left = (60, 300), (560, 300), (560, 950), (60, 950)
    right = [(x + 580, y + 100) for x, y in left]
    return laid(sheet, laid(sheet, desk("dark"), left), right)


def box_on_a_page():
    """A frame has four sides too, and trimming to it would lose the lines above."""
    page, _ = invoice((1200, 1500), paper="#d0d0d0", rows=4)
    page.paste(ImageOps.expand(invoice((900, 800), rows=8)[0], 4), (140, 560))
    return page


@pytest.mark.parametrize("scene", [two_sheets, box_on_a_page, lambda: photo(900, 1200)], ids=["two", "box", "none"])
def test_a_photo_without_one_whole_sheet_is_sent_whole_with_a_note(scene):
    source = captured(scene())
    notes = []
    data = encode(source, mode="gray", straighten=True, notes=notes)
    assert notes == [NOT_FOUND]
    assert coded_images(data) == coded_images(encode(source, mode="gray"))


def test_a_drawn_page_is_left_alone_with_a_note():
    source = ordinary_pdf("0.3 g 0 0 200 200 re f 1 g 30 30 140 140 re f")
    notes = []
    assert coded_images(encode(source, straighten=True, notes=notes)) == coded_images(encode(source))
    assert notes == ["a page is not a photo, so it is not straightened"]


def test_a_photo_in_a_pdf_that_gives_each_pixel_a_point_is_still_fitted_to_the_paper():
    source = io.BytesIO()
    opened(captured(laid(invoice()[0], desk("dark"), SLANTED))).save(source, "PDF", resolution=72)
    notes = []
    page = in_black_and_white(source.getvalue(), straighten=True, media="a4", notes=notes)
    assert SQUARED in notes
    assert page.size == in_black_and_white(source.getvalue(), straighten=True).size
