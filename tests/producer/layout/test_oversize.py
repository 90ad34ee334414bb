"""Pages whose size no sheet has."""

import pikepdf
import pytest

from ippfax.producer.layout.placement import place
from ippfax.producer.model import Page
from ippfax.producer.options import Options
from support import needs
from support.builder import ordinary_pdf
from support.pictures import by_mupdf, difference, encode, inked, photo, saved
from support.produced import coded_images, images, sizes

A4 = pytest.approx((595.3, 841.9), abs=0.2)


def wrapped(jpeg, size, content="{image}", rotate=0, in_form=False):
    """A JPEG with a point for each pixel, as a phone puts it in a PDF."""
    drawn = f"q {size[0]} 0 0 {size[1]} 0 0 cm /I Do Q"

    def change(pdf):
        image = pdf.make_stream(jpeg, Width=size[0], Height=size[1], BitsPerComponent=8, Subtype=pikepdf.Name.Image)
        image.Filter, image.ColorSpace = pikepdf.Name.DCTDecode, pikepdf.Name.DeviceGray
        form = pdf.make_stream(drawn.encode(), Subtype=pikepdf.Name.Form, BBox=[0, 0, *size])
        form.Resources = {"/XObject": {"/I": image}}
        pdf.pages[0].Resources.XObject = {"/I": image, "/Form": form}
        pdf.pages[0].Rotate = rotate

    return ordinary_pdf(content.format(image="/Form Do" if in_form else drawn), size=size, change=change)


@pytest.fixture(scope="module")
def jpeg():
    return saved(photo(3024, 4032, "L"), "JPEG")


def test_a_photo_at_72_dpi_is_fitted_to_the_paper_as_it_is_coded(jpeg):
    notes = []
    data = encode(wrapped(jpeg, (3024, 4032)), notes=notes)
    assert sizes(data) == [A4]
    assert coded_images(data) == [jpeg]
    assert notes == ["a page of 42x56 inches is only a picture at 72 dpi, so it is fitted to the paper"]


def test_a_photo_with_just_too_few_pixels_for_the_paper_keeps_them():
    data = encode(needs.shared("hard-inputs/phone-72dpi.pdf"))
    assert sizes(data) == [A4]
    assert images(data) == [[("DCT", 2448, 3264)]]


@pytest.mark.parametrize("rotate", [90, 180, 270])
def test_a_turned_photo_is_upright_in_the_middle_of_its_sheet(jpeg, rotate):
    (page,) = by_mupdf(encode(wrapped(jpeg, (3024, 4032), rotate=rotate)), 36)
    left, top, right, bottom = page.convert("L").point(lambda level: 255 * (level < 254)).getbbox()
    assert sorted(page.size) == [298, 421]
    assert (left, top) == pytest.approx((page.width - right, page.height - bottom), abs=1)
    expected = photo(300, 400, "L").rotate(-rotate, expand=True).resize((right - left, bottom - top))
    assert difference(expected, page.crop((left, top, right, bottom))) < 3


SMALL_SIZE = 960, 1280


@pytest.fixture(scope="module")
def small_jpeg():
    return saved(photo(*SMALL_SIZE, "L"), "JPEG")


@pytest.mark.parametrize(
    "wrapping",
    [
        {"in_form": True},
        {"content": "1 g 0 0 960 1280 re f {image}"},
        {"content": "{image} BT 3 Tr /F1 9 Tf (a) Tj ET"},
    ],
    ids=["in a form", "on a white ground", "with recognised text"],
)
def test_a_photo_is_known_however_it_is_wrapped(small_jpeg, wrapping):
    assert sizes(encode(wrapped(small_jpeg, SMALL_SIZE, **wrapping), mode="gray")) == [A4]


@pytest.mark.parametrize("content", ["{image} 0 0 m 900 900 l S", "q 0.2 0 0 0.2 0 0 cm {image} Q"])
def test_a_large_page_that_is_more_than_a_photo_keeps_its_size(small_jpeg, content):
    notes = []
    data = encode(wrapped(small_jpeg, SMALL_SIZE, content), mode="gray", notes=notes)
    assert sizes(data) == [pytest.approx(SMALL_SIZE, abs=0.2)]
    assert notes == []


def test_a_coarse_picture_on_ordinary_paper_keeps_its_size():
    source = wrapped(saved(photo(420, 595, "L"), "JPEG"), (420, 595))
    assert sizes(encode(source, mode="gray")) == [(420, 595)]


def test_a_page_that_no_receiver_takes_is_fitted_to_the_paper_whole_with_a_note():
    corners = "0 0 720 720 re 13680 13680 720 720 re f"
    notes = []
    data = encode(ordinary_pdf(corners, size=(14_400, 14_400)), dpi=300, notes=notes)
    assert sizes(data) == [A4]
    assert inked(by_mupdf(data, 36)[0]) == pytest.approx((0, 0, 298, 298), abs=1)
    assert notes == [
        "a page of 200x200 inches is larger than a receiver takes, so it is fitted to the paper, "
        "at 4% of its size; --media can name a larger sheet"
    ]


@pytest.mark.parametrize(
    "inches, fields, options, sheet_inches, dpi",
    [
        ((33, 47), {}, {}, 33, 300),
        ((15, 200), {}, {}, 15, 300),
        ((57, 57), {}, {}, 8.27, 1200),
        ((57, 57), {}, {"media": "a3"}, 11.69, 600),
        ((57, 57), {}, {"media": "841x1189mm"}, 33.11, 300),
        ((57, 57), {"picture_dpi": 120}, {}, 8.27, 600),
        ((57, 57), {}, {"reduce_large_pages": True}, 57, 300),
        ((4, 400), {}, {}, 8.27, 300),
    ],
)
def test_a_large_page_keeps_its_size_or_else_what_detail_its_sheet_allows(inches, fields, options, sheet_inches, dpi):
    page = Page(width=inches[0] * 72, height=inches[1] * 72, draw=None, **fields)
    placement = place(page, Options(**options))
    assert placement.width / 72 == pytest.approx(sheet_inches, abs=0.01)
    assert placement.dpi == pytest.approx(dpi)


@pytest.mark.parametrize(
    "size, expected",
    [((842, 1191), []), ((2384, 3370), ["a page of 33.1x46.8 inches is fitted to the paper, at 25% of its size"])],
    ids=["a3", "a0"],
)
def test_a_page_that_shrinks_far_for_its_paper_gets_a_note(size, expected):
    notes = []
    encode(ordinary_pdf("9 9 99 99 re f", size=size), media="a4", notes=notes)
    assert notes == expected
