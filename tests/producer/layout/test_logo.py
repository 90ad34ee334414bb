"""The logo on the cover."""

import pytest
from PIL import Image, ImageChops, ImageStat

from ippfax.pdfis.errors import Error
from ippfax.producer.layout.logo import with_logo
from ippfax.producer.model import Area
from ippfax.producer.text.typeset import Typeset
from support.builder import ordinary_pdf
from support.pictures import encode, ink, inked, photo, render, saved
from support.produced import images

BESIDE_THE_TITLE = 250, 40, 595, 158  # In points, on A4.


@pytest.fixture
def covered(tmp_path):
    def cover_with(logo, **options):
        (tmp_path / "logo").write_bytes(logo)
        return encode(cover=True, logo=str(tmp_path / "logo"), **options)

    return cover_with


def shown(data):
    """The logo as it arrives, at a pixel for each point."""
    corner = render(data, 72, "rgb")[0].crop(BESIDE_THE_TITLE)
    return corner.crop(inked(corner.convert("L").point(lambda level: 255 if level > 245 else 0)))


def on_clear_black(color):
    """A frame of twice its height, in wide margins. What is transparent is black underneath."""
    logo = Image.new("RGBA", (900, 900), (0, 0, 0, 0))
    logo.paste(color, (100, 100, 500, 300))
    logo.paste((0, 0, 0, 0), (200, 150, 400, 250))
    return saved(logo, "PNG")


def test_a_logo_keeps_its_colour_and_shape_on_white_and_loses_its_margins(covered):
    notes = []
    logo = shown(covered(on_clear_black((200, 0, 0, 255)), notes=notes))
    assert logo.size == pytest.approx((176, 88), abs=2)
    assert logo.getpixel((20, 44)) == pytest.approx((200, 0, 0), abs=10)
    assert min(logo.getpixel((88, 44))) > 245
    assert notes == []


def test_the_type_beside_a_colour_logo_stays_lossless(covered):
    (page,) = images(covered(saved(photo(), "JPEG")))
    assert [width < 500 for kind, width, _ in page if kind == "DCT"] == [True]


def test_a_pale_logo_still_shows_in_black_and_white(covered):
    data = covered(on_clear_black((255, 220, 0, 255)), mode="bilevel")
    assert {kind for kind, _, _ in images(data)[0]} == {"CCI"}
    assert ImageStat.Stat(shown(data).convert("L").crop((5, 5, 40, 80))).mean[0] == pytest.approx(205, abs=15)


@pytest.mark.parametrize(
    "logo, size",
    [
        pytest.param(saved(Image.new("1", (9000, 900), 0), "PNG"), (250, 25), id="huge and wide"),
        pytest.param(saved(Image.new("L", (2, 4), 90), "GIF"), (44, 88), id="tiny"),
        pytest.param(ordinary_pdf("100 100 50 50 re f", size=(595, 842)), (88, 88), id="a drawing on a page"),
    ],
)
def test_a_logo_of_any_size_fills_its_room(covered, logo, size):
    assert shown(covered(logo)).size == pytest.approx(size, abs=2)


@pytest.mark.parametrize(
    "logo, words",
    [
        pytest.param(b"<svg></svg>", "save it as PNG", id="svg"),
        pytest.param(saved(photo(), "PNG")[:900], "cut short", id="damaged"),
        pytest.param(on_clear_black((255, 255, 255, 255)), "would not show", id="white"),
    ],
)
def test_a_bad_logo_is_named(covered, logo, words):
    with pytest.raises(Error, match=f"the logo .*{words}"):
        covered(logo)


@pytest.mark.parametrize("logo", [ink(), photo()], ids=["line art", "colour"])
def test_strips_of_a_page_with_a_logo_are_parts_of_the_whole(logo):
    page = with_logo(Typeset(100, 100).page(), logo, Area(20, 20, 60, 60), bilevel=False)
    whole = page.draw(200, 200, False)
    strip = page.draw_rows(200, 200, False, 70, 120)
    assert inked(strip.convert("L"))
    assert not ImageChops.difference(strip, whole.crop((0, 70, 200, 120))).getbbox()
