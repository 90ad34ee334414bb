import pytest
from PIL import Image

from support.builder import Document
from support.pictures import darkness, inked, render


def framed(width, height, rotate=0):
    """A page with a line along each edge, and a block in its top left corner."""
    document = Document()
    picture = Image.new("1", (round(width * 100 / 72), round(height * 100 / 72)), 0)
    picture.paste(1, (3, 3, picture.width - 3, picture.height - 3))
    picture.paste(0, (0, 0, 60, 60))
    image = document.bilevel(picture)
    return document.page(
        image.drawn(width, height), image, box=f"0 0 {width} {height}", entries=f" /Rotate {rotate}"
    ).bytes()


@pytest.mark.parametrize(
    "size, rotate, media, sheets, scale",
    [
        ((595.28, 841.89), 0, "a4", 1, 1),
        ((596, 842.5), 0, "a4", 1, 1),
        ((595.28, 841.89), 0, "letter", 1, 792 / 841.89),
        ((792, 612), 0, "letter", 1, 1),
        ((612, 792), 90, "letter", 1, 1),
        ((288, 360), 0, "a4", 1, 1),
        ((612, 1008), 0, "letter", 2, 1),
        ((1008, 612), 270, "letter", 2, 1),
        ((612, 2400), 0, "a4", 3, 595.28 / 612),
        ((841.89, 1190.55), 0, "a4", 2, 1),
    ],
)
def test_a_page_is_fitted_within_section_7_2_and_never_cropped(size, rotate, media, sheets, scale):
    data = framed(*size, rotate)
    (own,) = render(data, 50, "gray")
    fitted = render(data, 50, "gray", media=media)
    assert [page.size for page in fitted] == [{"a4": (413, 585), "letter": (425, 550)}[media]] * sheets
    assert [page.info["start"].sheet for page in fitted] == list(range(1, sheets + 1))
    amount = sum(darkness(page) * page.width * page.height for page in fitted)
    assert amount == pytest.approx(darkness(own) * own.width * own.height * scale**2, rel=0.015)


@pytest.fixture(scope="module")
def poster():
    return framed(1700, 2400)


def test_a_page_that_no_sheet_can_take_gets_other_media(poster):
    assert render(poster, 36, "gray", media="a4")[0].size == (850, 1200)


def test_a_page_that_no_sheet_can_take_shrinks_if_it_may(poster):
    (shrunk,) = render(poster, 36, "gray", media="a4", shrink=True)
    assert shrunk.size == (298, 421)
    assert inked(shrunk)[:2] == (0, 0)
