"""What lies behind the ink: coloured cells, desks and pictures."""

import re

import pytest
from PIL import Image, ImageDraw

from support import needs
from support.builder import ordinary_pdf
from support.pictures import darkness, difference, encode, render, saved
from support.produced import recognized, sharp, text_of
from support.scenes import (
    DESK_NOTE,
    SLANTED,
    captured,
    desk,
    f_measure,
    font,
    in_black_and_white,
    invoice,
    laid,
    opened,
    shadowed,
)

SHADING_NOTE = "the shading behind some text is left white, so that the text can be read: --mode gray keeps it"
BLACK, WHITE = "0 0 0", "1 1 1"
FILLS = {
    "red": "1 0 0",
    "blue": "0 0 1",
    "green": "0 .5 0",
    "purple": ".5 0 .5",
    "orange": ".93 .49 .19",
    "grey": ".6 .6 .6",
}


def cell(fill, ink, words="Total 1,234.56", size=11):
    """A page that has one cell, of 150 by 36 points."""
    return ordinary_pdf(
        f"{fill} rg 25 30 150 36 re f {ink} rg BT /F1 {size} Tf 34 40 Td ({words}) Tj ET", size=(200, 100)
    )


def inside_cell(source):
    return in_black_and_white(source).crop((125, 158, 705, 275))


def negative(page):
    return page.point(lambda level: 255 - level)


@pytest.mark.parametrize("fill", [*FILLS.values(), "1 1 0"], ids=[*FILLS, "yellow"])
def test_black_text_in_a_coloured_cell_is_black_on_white(fill):
    assert f_measure(inside_cell(cell(fill, BLACK)), inside_cell(cell(WHITE, BLACK))) > 90


@pytest.mark.parametrize("fill", FILLS.values(), ids=FILLS)
def test_white_text_in_a_coloured_cell_is_white_on_black(fill):
    assert f_measure(negative(inside_cell(cell(fill, WHITE))), inside_cell(cell(WHITE, BLACK))) > 85


def test_a_cell_without_writing_keeps_its_shade():
    assert darkness(inside_cell(cell(FILLS["grey"], BLACK, words=""))) == pytest.approx(102, abs=4)


def test_every_line_of_the_page_of_colours_is_readable():
    source = needs.shared("hard-inputs/colours.pdf")
    page = in_black_and_white(source)
    corners = re.findall(r'xMin="([.\d]+)" yMin="([.\d]+)".*>Total<', text_of(source.read_bytes(), "-bbox"))
    assert len(corners) == 30
    # Tesseract does not read inside frames, so each line is cut out for it, and made dark on light.
    lines = Image.new("1", (600, 70 * len(corners)), "white")
    for row, corner in enumerate(corners):
        left, top = (round(float(points) * 300 / 72) for points in corner)
        line = page.crop((left - 3, top - 3, left + 575, top + 42))
        if darkness(line) > 128:
            line = negative(line)
        lines.paste(line, (10, 70 * row + 10))
    assert recognized(lines).count("Total due 1,234.56 by 30 June") == 30


def on_desk(sheet, kind):
    return captured(laid(sheet, desk(kind), SLANTED))


@pytest.mark.parametrize("kind", ["dark", "wooden", "speckled", "light"])
def test_a_sheet_on_a_desk_is_black_on_white_in_its_place_with_a_note(kind):
    sheet, _ = invoice()
    notes = []
    ours = in_black_and_white(on_desk(sheet, kind), notes=notes)
    assert f_measure(ours, sharp(laid(sheet, Image.new("RGB", ours.size, "white"), SLANTED))) > 80
    assert notes == [DESK_NOTE]


def test_a_sheet_that_fills_the_photo_has_no_note():
    notes = []
    in_black_and_white(captured(invoice()[0]), notes=notes)
    assert notes == []


def test_the_sheet_on_the_dark_desk_is_readable_and_small():
    data = encode(needs.shared("hard-inputs/sheet-on-dark-desk.jpg"), mode="bilevel")
    assert len(data) < 50_000
    assert recognized(render(data, color="mono")[0]).count("1,234.56 by 30 June") == 24


def test_a_picture_on_a_photographed_sheet_is_dithered():
    sheet, _ = invoice(rows=7)
    picture = Image.open(needs.shared("corpus/documents/color.jpg")).resize((400, 400)).convert("L")
    sheet.paste(picture, (300, 750))
    ours = in_black_and_white(captured(sheet, falloff=0))
    assert difference(ours.crop((300, 750, 700, 1150)), picture, blur=20) < 20


def test_a_black_box_on_a_photographed_sheet_stays_black():
    sheet, _ = invoice()
    ImageDraw.Draw(sheet).rectangle((500, 150, 700, 290), "black")
    assert darkness(in_black_and_white(captured(sheet)).crop((505, 155, 695, 285))) == 255


@pytest.mark.parametrize("name", ["color.jpg", "gray.jpg"])
def test_a_real_photograph_keeps_its_shades_and_has_no_note(name):
    picture = Image.open(needs.shared(f"corpus/documents/{name}")).resize((900, 1200))
    photo = captured(picture.convert("RGB"), grain=0, falloff=0)
    notes = []
    assert difference(in_black_and_white(photo, notes=notes), opened(photo), blur=12) < 4
    assert notes == []


@pytest.mark.parametrize("fill, expected", [(FILLS["grey"], [SHADING_NOTE]), ("1 1 0", [SHADING_NOTE]), (WHITE, [])])
def test_the_sender_is_told_if_shading_behind_text_is_left_white(fill, expected):
    notes = []
    in_black_and_white(cell(fill, BLACK), notes=notes)
    assert notes == expected


def test_white_and_black_text_on_one_gradient_are_both_kept():
    def slide(ground, first_ink, second_ink):
        page = Image.new("L", (1500, 900), "white")
        page.paste(ground, (100, 100))
        ImageDraw.Draw(page).text((200, 200), "Orders rose to 48213 in June", first_ink, font(48))
        for top in range(400, 700, 80):
            ImageDraw.Draw(page).text((200, top), "Please pay the amount of 90517 by July", second_ink, font(48))
        return page

    gradient = Image.linear_gradient("L").resize((1300, 700)).point(lambda level: 120 + level // 6)
    ours = in_black_and_white(saved(slide(gradient, "white", "black"), "PNG", dpi=(300, 300)))
    truth = sharp(slide(Image.new("L", gradient.size, "white"), "black", "black"))
    light, dark = (200, 215, 830, 250), (150, 380, 1350, 750)
    assert f_measure(negative(ours.crop(light)), truth.crop(light)) > 75
    assert f_measure(ours.crop(dark), truth.crop(dark)) > 85


def test_white_text_on_a_gradient_gains_no_black_marks():
    page = Image.new("L", (1200, 700), "white")
    page.paste(Image.linear_gradient("L").resize((700, 300)).point(lambda level: 200 - level // 3), (200, 200))
    ImageDraw.Draw(page).text((260, 310), "Step number two", "white", font(60))
    words = 250, 310, 780, 390
    ours = in_black_and_white(saved(page, "PNG", dpi=(300, 300)))
    assert difference(ours.crop(words), page.crop(words), blur=6) < 6


def with_caption(photo):
    """A photo as a word processor puts it on a page."""
    page = Image.new("L", (1600, 1900), "white")
    page.paste(opened(photo), (200, 250))
    ImageDraw.Draw(page).text((195, 180), "Attached is the invoice", "black", font())
    return page


@pytest.mark.parametrize("place", ["alone", "on a page"])
def test_pale_writing_is_kept_in_a_shadow_that_is_as_dark_as_the_desk(place):
    sheet, _ = invoice(ink="#909090")
    table = Image.blend(Image.new("RGB", (1200, 1500), "#808080"), desk("wooden"), 0.3)
    photo = captured(laid(shadowed(sheet, 8), table, SLANTED), grain=0.02)
    if place == "alone":
        ours = in_black_and_white(photo)
    else:
        ours = in_black_and_white(saved(with_caption(photo), "PNG", dpi=(300, 300))).crop((200, 250, 1400, 1750))
    truth = sharp(laid(invoice()[0], Image.new("RGB", ours.size, "white"), SLANTED))
    assert f_measure(ours, truth) > 80


def test_the_caption_of_a_photographed_sheet_is_kept():
    page = with_caption(on_desk(invoice()[0], "dark"))
    caption = 190, 170, 700, 240
    assert (
        f_measure(in_black_and_white(saved(page, "PNG", dpi=(300, 300))).crop(caption), sharp(page).crop(caption)) > 90
    )


def test_a_grainy_desk_in_a_shadow_is_white():
    ours = in_black_and_white(captured(shadowed(laid(invoice()[0], desk("speckled"), SLANTED), 6)))
    assert darkness(ours.crop((1060, 700, 1200, 1500))) < 1
