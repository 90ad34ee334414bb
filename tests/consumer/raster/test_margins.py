"""A page that has ink in the device's margins is shrunk, and any other is left as it is."""

import io

import pytest
from PIL import Image, ImageDraw

import ippfax
from ippfax import Margins
from support import builder, lines, urf
from support.cli import ippfax as command
from support.cli import refused
from support.margins import assert_is_shrunk, clearance, fax, from_pwg, is_clear, page, unlikeness
from support.pictures import assembled, by_ghostscript, by_mupdf, events, noise, render

SIZE = (600, 900)
SHEET = "2x3in"
MARGINS = Margins(2.54, 5.08, 7.62, 1.27)
PIXELS = (30, 60, 90, 15)


def printed(data, *, spill=True, step=65_536, margins=MARGINS, color="mono", **device):
    consumer = ippfax.Consumer(ippfax.Device(color=color, margins=margins, **device), spill=spill)
    return list(assembled(events(data, step, consumer))), consumer.shrunk_pages


@pytest.mark.parametrize("spill", [True, False])
@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
def test_only_the_pages_with_ink_in_a_margin_are_shrunk(color, spill):
    pages = [page(seed, SIZE, framed=seed != 2) for seed in (1, 2, 3)]
    sheets, shrunk = printed(fax(*pages), color=color, spill=spill, step=100)
    assert shrunk == [1, 3]
    assert [sheet.size for sheet in sheets] == [SIZE] * 3
    assert_is_shrunk(sheets[0], pages[0], PIXELS)
    assert sheets[1].convert("L").tobytes() == pages[1].convert("L").tobytes()
    assert_is_shrunk(sheets[2], pages[2], PIXELS)


@pytest.mark.parametrize("color", ["mono", "rgb"])
def test_one_dot_on_either_side_of_each_margins_edge_decides(color):
    last_in_margin = [(300, 29), (540, 400), (300, 810), (14, 400)]
    first_printable = [(300, 30), (539, 400), (300, 809), (15, 400)]
    pages = [Image.new("1", SIZE, 255) for _ in range(8)]
    for picture, dot in zip(pages, last_in_margin + first_printable, strict=True):
        picture.putpixel(dot, 0)
    sheets, shrunk = printed(fax(*pages), color=color)
    assert shrunk == [1, 2, 3, 4]
    assert all(is_clear(sheet, *PIXELS) for sheet in sheets)


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
@pytest.mark.parametrize("size", [SIZE, SIZE[::-1]], ids=["portrait", "landscape"])
def test_the_margins_are_those_of_the_sheet_however_the_page_is_turned(size, rotate):
    # The dots are 45 pixels from an edge, which is within only the sheet's right and bottom margins.
    pages = [page(1, size, framed=True), *(Image.new("1", size, 255) for _ in range(4))]
    dots = [(300, 45), (size[0] - 46, 300), (300, size[1] - 46), (45, 300)]
    for picture, dot in zip(pages[1:], dots, strict=True):
        picture.putpixel(dot, 0)
    data = fax(*pages, entries=f" /Rotate {rotate}")
    plain = render(data, color="mono", media=SHEET)
    sheets, shrunk = printed(data, media=SHEET)
    assert shrunk == [number for number, sheet in enumerate(plain, 1) if not is_clear(sheet, *PIXELS)]
    assert len(shrunk) == 3
    assert all(is_clear(sheet, *PIXELS) for sheet in sheets)
    assert_is_shrunk(sheets[0], plain[0], PIXELS)


@pytest.mark.parametrize("rotate", [0, 90])
def test_a_long_page_loses_nothing_where_it_is_cut_into_sheets(rotate):
    picture = Image.new("1", (600, 2500), 255)
    ImageDraw.Draw(picture).line((200, 100, 400, 2400), 0, 3)
    stored = picture.rotate(rotate, expand=True)
    sheets, shrunk = printed(fax(stored, entries=f" /Rotate {rotate}"), media=SHEET)
    assert shrunk == [1]
    assert [sheet.size for sheet in sheets] == [SIZE] * 3
    assert all(is_clear(sheet, *PIXELS) for sheet in sheets)
    joined = Image.new("1", (600, 3 * 780))
    for index, sheet in enumerate(sheets):
        joined.paste(sheet.crop((0, 30, 600, 810)), (0, index * 780))
    assert lines.lengths(joined) == [pytest.approx(2300 * 525 / 600, abs=4)]


def test_a_long_page_that_is_blank_where_it_is_cut_is_left_alone():
    picture = Image.new("1", (600, 1800), 255)
    for top in (200, 1100):
        ImageDraw.Draw(picture).ellipse((200, top, 400, top + 300), 0)
    sheets, shrunk = printed(fax(picture), media=SHEET)
    assert shrunk == []
    assert b"".join(sheet.tobytes() for sheet in sheets) == picture.tobytes()


@pytest.mark.parametrize("color, darker_than", [("mono", 128), ("gray", 200)])
@pytest.mark.parametrize("turn", [0, 90])
def test_every_hairline_survives(color, darker_than, turn):
    (sheet,), shrunk = printed(fax(lines.hairlines().rotate(turn)), color=color)
    assert shrunk == [1]
    assert lines.lengths(sheet, darker_than) == [480] * 20


def jpeg_fax(*pictures, **options):
    document = builder.Document()
    for picture in pictures:
        profile = document.profile()
        image = document.jpeg(picture, f"[/ICCBased {profile}]", **options)
        document.page(image.drawn(144, 216), profile, image, box="0 0 144 216")
    return document.bytes()


def test_pale_yellow_is_ink_and_paper_that_is_nearly_white_is_not():
    pages = [Image.new("RGB", SIZE, color) for color in ((255, 255, 200), (252, 252, 252))]
    assert printed(jpeg_fax(*pages), color="rgb")[1] == [1]


@pytest.fixture(scope="module")
def heavy():
    """A page of more than the cache holds, with blank margins, and then a light one."""
    picture = Image.new("RGB", (1600, 2400), "white")
    picture.paste(noise(1200, 1800, "RGB"), (160, 160))
    data = jpeg_fax(picture, page(1, SIZE, framed=False).convert("RGB"), quality=100, subsampling=0)
    assert len(data) > 5_000_000
    return data


def test_a_page_with_no_room_to_wait_is_shrunk_unseen_and_not_refused(heavy):
    sheets, shrunk = printed(heavy, spill=False, color="gray")
    assert shrunk == [1]
    assert clearance(sheets[0])[3] > 60


def test_with_a_temporary_file_even_that_page_is_looked_at(heavy):
    sheets, shrunk = printed(heavy, color="gray")
    assert shrunk == []
    assert sheets[0].tobytes() == render(heavy, color="gray")[0].tobytes()


def test_a_page_that_cannot_reach_the_margins_does_not_wait():
    data = fax(page(1, SIZE, framed=True))
    consumer = ippfax.Consumer(ippfax.Device(media="a4", margins=MARGINS))
    assert any(isinstance(event, ippfax.Rows) for event in consumer.feed(data[: data.index(b"<</XObject")]))


def test_the_mark_of_a_damaged_page_can_be_printed():
    data = fax(page(1, SIZE, framed=False)).replace(b" Do Q", b" Dx Q")
    (sheet,), shrunk = printed(data, margins=Margins(12.7, 12.7, 12.7, 12.7))
    assert sheet.info["problems"]
    assert shrunk == []
    assert clearance(sheet) == (150, 150, 150, 150)


def test_a_page_smaller_than_its_margins_keeps_half_its_size():
    picture = page(1, (200, 200), framed=True)
    (sheet,), _ = printed(fax(picture), margins=Margins(20, 20, 20, 20))
    assert clearance(sheet) == (50, 50, 50, 50)
    assert unlikeness(sheet.crop((50, 50, 150, 150)).convert("L").reduce(10), picture.convert("L").reduce(20)) < 48


def by_pillow(data):
    return [Image.open(io.BytesIO(data))]


READERS = {
    "pwg": from_pwg,
    "urf": urf.pages,
    "ps": by_ghostscript,
    **dict.fromkeys(("pnm", "png", "tiff"), by_pillow),
    **dict.fromkeys(("pclm", "flatpdf", "pdfx"), by_mupdf),
}


@pytest.mark.parametrize("format", READERS)
def test_render_shrinks_in_every_format_and_says_so(format):
    picture = page(1, SIZE, framed=True)
    flags = "--format", format, "--color", "mono", "--margins", "0.1in,0.2in,21.6pt,1.27"
    done = command("render", "-", "-o", "-", *flags, input=fax(picture))
    assert "page 1 was shrunk" in done.err
    (sheet,) = READERS[format](done.data)
    assert_is_shrunk(sheet, picture, PIXELS)


@pytest.mark.parametrize("margins", ["", "wide", "1,2,3", "-1", "5,", "nan", "51", "1e1"])
def test_margins_that_make_no_sense_are_refused(margins):
    refused("render", "-", "-o", "-", "--margins", margins, status=2, words="margin")
