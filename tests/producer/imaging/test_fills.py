"""The flat fills of a drawn page in black and white: charts, tables, and boxes that are nearly black."""

import pytest

from support.builder import ordinary_pdf
from support.pictures import darkness
from support.scenes import f_measure, in_black_and_white

HIDDEN_NOTE = "something dark on a ground that is nearly black does not show: --mode gray keeps it"
PIXELS_PER_POINT = 300 / 72


def box(gray, left, bottom, width, height):
    return f"{gray} g {left} {bottom} {width} {height} re f "


def words(text, left, bottom, gray=0):
    return f"{gray} g BT /F1 11 Tf {left} {bottom} Td ({text}) Tj ET "


def page_of(content, **options):
    return in_black_and_white(ordinary_pdf(content, size=(300, 200)), **options)


def part(page, left, bottom, width, height):
    sides = left, 200 - bottom - height, left + width, 200 - bottom
    return page.crop([round(side * PIXELS_PER_POINT) for side in sides])


def test_labelled_bars_and_their_keys_keep_their_shades_and_the_labels_are_clear():
    labels = words("32", 50, 55) + words("35", 50, 125)
    keys = box(0.4, 200, 100, 7, 7) + box(0.7, 200, 120, 7, 7)
    notes = []
    page = page_of(box(0.4, 35, 25, 42, 70) + box(0.7, 35, 95, 42, 70) + keys + labels, notes=notes)
    for bar_bottom, key_bottom, shade in [(30, 101, 153), (100, 121, 76)]:
        assert darkness(part(page, 37, bar_bottom, 38, 15)) == pytest.approx(shade, abs=6)
        assert darkness(part(page, 201, key_bottom, 5, 5)) == pytest.approx(shade, abs=15)
    for bottom in (55, 125):
        assert f_measure(part(page, 50, bottom, 12, 8), part(page_of(labels), 50, bottom, 12, 8)) > 85
    assert notes == []


def test_labelled_slices_keep_their_shades():
    slices = "0.35 g 150 100 m 60 20 l 60 180 l f 0.6 g 150 100 m 60 180 l 240 180 l f "
    page = page_of(slices + words("27", 75, 97) + words("10", 145, 155, gray=1))
    assert darkness(part(page, 63, 50, 15, 30)) == pytest.approx(166, abs=6)
    assert darkness(part(page, 170, 160, 30, 15)) == pytest.approx(102, abs=6)


def test_a_pale_bar_with_a_name_keeps_its_length():
    page = page_of(box(0.85, 40, 80, 180, 30) + words("Bob", 120, 91))
    assert darkness(part(page, 39, 85, 2, 20)) > 20
    assert darkness(part(page, 219, 85, 2, 20)) > 20


def test_a_lone_digit_beside_a_dark_cell_gains_no_marks():
    table = box(0.3, 20, 100, 100, 14) + box(0.75, 120, 100, 100, 14) + box(0.3, 20, 114, 200, 14)
    page = page_of(table + words("Rope", 25, 103, gray=1) + words("1", 125, 103))
    assert f_measure(part(page, 121, 101, 40, 12), part(page_of(words("1", 125, 103)), 121, 101, 40, 12)) > 85


@pytest.mark.parametrize("gray", [0.89, 0.4])
def test_highlighter_that_its_words_touch_leaves_no_marks(gray):
    text = words("highlighted words plain", 40, 100)
    ours = page_of(box(gray, 40.7, 97.6, 87.5, 12.5) + text)
    assert f_measure(ours, page_of(text)) > 90
    assert darkness(part(ours, 38, 96, 10, 3.5)) == 0


@pytest.mark.parametrize("level", [13, 16, 26])
def test_black_text_on_a_ground_that_is_nearly_black_stays_hidden_with_a_note(level):
    notes = []
    page = page_of(box(level / 255, 40, 90, 150, 20) + words("Salary 84,000", 45, 96), notes=notes)
    assert darkness(part(page, 41, 91, 148, 18)) == 255
    assert notes == [HIDDEN_NOTE]


def test_it_stays_hidden_on_a_coloured_page_too():
    page = page_of(
        box(0.8, 0, 0, 300, 200)
        + words("Ann Lee is paid", 40, 150)
        + box(0.05, 40, 90, 150, 20)
        + words("84,000", 45, 96)
    )
    assert darkness(part(page, 42, 92, 146, 16)) > 240


def test_every_number_in_a_table_with_a_scale_of_colours_is_black_on_white():
    places = [(20 + 52 * column, 20 + 13 * row) for row in range(12) for column in range(5)]
    cells = "".join(box(0.45 + index * 7 % 60 / 120, *place, 52, 13) for index, place in enumerate(places))
    numbers = "".join(words(left * bottom, left + 5, bottom + 2.5) for left, bottom in places)
    ours, plain = page_of(cells + numbers), page_of(numbers)
    for left, bottom in places:
        inner = left + 1, bottom + 1, 50, 11
        assert f_measure(part(ours, *inner), part(plain, *inner)) > 80
