"""Right-to-left and joining scripts. Raqm, with the system's FriBiDi, is the judge of what a line should look like."""

import pytest
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont, features

from ippfax.producer.text import direction, font_files
from ippfax.producer.text.fonts import SANS, Face
from ippfax.producer.text.typeset import Typeset
from support import needs
from support.pictures import encode, inked, render
from support.produced import coded_images, text_of

SIZE = 120
CANVAS = (2000, 260)
# Raqm sets a line in one font, so each of these has only what one font has.
LINES = {
    "phrases": "שלום עולם, זה מכתב.",
    "numbers": "סכום: 1,234.56 עד 30/06",
    "brackets": "אחד (שתיים) ABC [שלוש]",
    "quoted in English": "For שלום עולם (12) only",
    "points": "בְּרֵאשִׁית בָּרָא",
    "Arabic": "السلام عليكم ١٢٣ مُحَمَّد",
    "Persian": "می\u200cخواهم",
    "Urdu": "ٹھیک",
    "Devanagari": "किताब क्षत्रिय प्रार्थना",
    "Thai": "น้ำที่ปู่",
}


def by_us(text, path):
    sheet = Typeset(*CANVAS)
    sheet.write(Face(path, SIZE), 20, 180, text)
    return sheet.draw(*CANVAS)


def by_pillow(text, path, layout):
    image = Image.new("1", CANVAS, 255)
    ImageDraw.Draw(image).text((20, 180), text, 0, ImageFont.truetype(path, SIZE, layout_engine=layout), "ls")
    return image


def stray_pixels(first, second, reach=7):
    """How much ink of either picture is out of reach of any in the other. Hinting moves a glyph by a few pixels."""

    def beyond(one, other):
        far = other.convert("L").filter(ImageFilter.BoxBlur(reach)).point(lambda level: 255 * (level == 255))
        return ImageChops.subtract(far, one.convert("L")).histogram()[255]

    return beyond(first, second) + beyond(second, first)


@pytest.mark.parametrize("name", LINES)
def test_a_line_looks_as_raqm_sets_it_and_not_as_letter_by_letter(name):
    if not features.check("raqm"):
        needs.lack("Pillow has no Raqm, which needs FriBiDi")
    text = LINES[name]
    path = font_files.path_for(SANS, text[0]) or needs.lack(f"no system font has {name}")
    expected = by_pillow(text, path, ImageFont.Layout.RAQM)
    assert stray_pixels(by_us(text, path), expected) == 0
    assert stray_pixels(by_pillow(text, path, ImageFont.Layout.BASIC), expected) > 0


def test_each_paragraph_is_set_against_the_margin_where_it_begins():
    pages = render(encode("שלום\fHello שלום\fمرحبا Hello".encode()), 72)
    hebrew, english, arabic = map(inked, pages)
    assert hebrew[2] == pytest.approx(530, abs=2)
    assert english[0] == pytest.approx(67, abs=2)
    assert arabic[2] == pytest.approx(530, abs=2)


def test_a_long_paragraph_wraps_in_logical_order():
    words = [f"{first}{second}ם" for first in "אבגדהוזח" for second in "טיכלמנסע"]
    extracted = text_of(encode(" ".join(words).encode(), searchable=True))
    assert len(extracted.strip().splitlines()) > 2
    assert direction.CONTROLS.sub("", extracted).split() == words


def test_a_wrapped_line_keeps_the_direction_of_its_paragraph():
    face, sheet = Face(SANS, 10), Typeset(200, 50)
    _, second = face.wrap("אאאאאאאאאאאאאא Acme שלום", 100)
    sheet.write(face, 0, 20, second)
    latin, hebrew = (word.area for word in sheet.words())
    assert hebrew.left < latin.left
    assert latin.left + latin.width == pytest.approx(100)


def test_a_line_without_spaces_is_not_broken_inside_a_syllable():
    text = "ไปน้ำ" * 40
    for room in range(40, 60):
        pieces = list(Face(SANS, 10).wrap(text, room))
        assert "".join(pieces) == text
        assert {piece[0] for piece in pieces} <= {"ไ", "น"}


def test_columns_keep_their_order_across_tabs():
    sheet = Typeset(400, 50)
    sheet.write(Face(SANS, 10), 0, 20, direction.expand_tabs("Name\tאחד\tשתיים\t12"))
    lefts = [word.area.left for word in sheet.words()]
    assert len(lefts) == 4
    assert lefts == sorted(lefts)


def test_marks_of_direction_leave_no_ink():
    assert inked(by_us("\u2066\u200e\u2069\u202b\u202c\u200f", SANS)) is None


def test_the_searchable_text_is_read_in_logical_order():
    lines = ["שלום עולם זה מכתב", "مرحبا بالعالم هذه رسالة"]
    extracted = text_of(encode("\n".join(lines).encode(), searchable=True))
    assert direction.CONTROLS.sub("", extracted).strip().splitlines() == lines


def test_the_cover_has_a_right_to_left_message_in_order():
    extracted = text_of(encode(cover=True, message="שלום עולם זה מכתב", searchable=True))
    assert "שלום עולם זה מכתב" in extracted


def test_the_head_line_has_a_right_to_left_sender_in_order():
    def head(sender):
        page = render(encode(b"a", sender=sender, sender_uri="ipps://fax.example.org"), color="mono")[0]
        return page.crop((0, 0, 500, 90))

    name = "שלום עולם"
    forced_left_to_right = "\u202d"
    assert stray_pixels(head(name), head(forced_left_to_right + name[::-1]), reach=2) == 0
    assert stray_pixels(head(name), head(forced_left_to_right + name), reach=2) > 0


def test_a_page_is_the_same_without_raqm(monkeypatch):
    text = "\n".join(LINES.values()).encode()
    with_raqm = coded_images(encode(text))
    monkeypatch.setattr(ImageFont.core, "HAVE_RAQM", False)
    font_files.font.cache_clear()
    assert coded_images(encode(text)) == with_raqm
