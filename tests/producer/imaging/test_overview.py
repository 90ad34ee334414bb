"""A strip that has judged an area otherwise than the whole page."""

from PIL import Image

from ippfax.producer.imaging.drawing import held
from ippfax.producer.imaging.overview import Overview, black_and_white
from support.pictures import darkness, noise, photo, prose

STRIP = 0, 320, 1200, 640
BLANK = bytes(150 * 320)


def corrected(page, bits, notes):
    overview = Overview(held(page), 300, page.width * page.height // 4, notes.append)
    return Image.frombytes("1", (1200, 320), bytes(overview.corrected(bits, page.crop(STRIP), 320)), "raw", "1;I")


def test_a_black_area_that_a_strip_has_lost_comes_back_exactly():
    page = Image.new("L", (1200, 900), "white")
    page.paste(0, (301, 345, 702, 599))
    notes = []
    assert corrected(page, BLANK, notes).convert("L").tobytes() == page.crop(STRIP).tobytes()
    assert notes == []


def test_a_picture_that_a_strip_has_lost_comes_from_the_whole_page_with_a_note():
    page = Image.new("L", (1200, 900), "white")
    page.paste(Image.blend(photo(600, 700, "L"), noise(60, 70).resize((600, 700)), 0.4), (300, 100))
    expected = darkness(black_and_white(page.reduce(2), 300).crop((0, 160, 600, 320)))
    notes = []
    assert expected > 20
    assert abs(darkness(corrected(page, BLANK, notes)) - expected) < 3
    assert notes == ["some shaded parts of a very large page are made black and white at 150 dpi"]


def test_type_keeps_the_detail_of_its_strip():
    page = prose().convert("L")
    strip = black_and_white(page.crop(STRIP), 300)
    assert corrected(page, strip.tobytes("raw", "1;I"), []).tobytes() == strip.tobytes()


def test_type_that_the_smaller_copy_has_missed_is_not_erased():
    strip = black_and_white(prose().convert("L").crop(STRIP), 300)
    blank_page = Image.new("L", (1200, 900), "white")
    assert corrected(blank_page, strip.tobytes("raw", "1;I"), []).tobytes() == strip.tobytes()
