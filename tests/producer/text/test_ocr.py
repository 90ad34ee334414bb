"""Words for a page that has none of its own."""

import pytest
from PIL import Image, ImageDraw, ImageFont

from ippfax.producer.imaging.drawing import held
from ippfax.producer.model import Page
from ippfax.producer.text import ocr
from ippfax.producer.text.fonts import SANS
from support import needs
from support.pictures import at_dpi, encode, prose
from support.produced import text_of


def test_a_scan_gets_tesseracts_text():
    needs.tool("tesseract")
    words = text_of(encode(at_dpi(prose()), searchable=True)).split()
    assert {"quick", "brown", "wizards"} <= set(words)


def test_without_tesseract_a_scan_gets_a_warning(monkeypatch):
    monkeypatch.setattr(ocr.shutil, "which", lambda _: None)
    notes = []
    encode(at_dpi(prose()), searchable=True, notes=notes)
    assert "Tesseract is not installed" in notes[0]


def test_a_page_that_is_read_in_strips_has_each_word_once_and_in_its_place(monkeypatch):
    needs.tool("tesseract")
    picture = Image.new("L", (500, 900), "white")
    texts = "quick brown jumps over lazy while five boxing wizards judge".split()
    tops = range(30, 870, 84)
    for text, top in zip(texts, tops, strict=True):
        ImageDraw.Draw(picture).text((30, top), f"{text} is the word", "black", ImageFont.truetype(SANS, 40))
    monkeypatch.setattr(ocr, "MAX_ORDINARY_PIXELS", 0)
    monkeypatch.setattr(ocr, "_STRIP_PIXELS", 500 * 600)
    page = Page(width=120, height=216, draw=None)
    words = ocr.read(page, picture.size, held(picture).rows, pytest.fail)
    assert [word.text for word in words] == [word for text in texts for word in (text, "is", "the", "word")]
    assert [word.area.top * 300 / 72 for word in words[::4]] == pytest.approx([top + 10 for top in tops], abs=8)


@pytest.mark.parametrize("sized, size", [(False, (2480, 3307)), (True, (9921, 13_228))], ids=["photo", "poster"])
def test_a_huge_page_is_read_with_no_more_pixels_than_it_has_in_the_fax(sized, size):
    assert ocr.reading_size(Page(width=6120, height=8160, draw=None, sized=sized), 595.2, 9921) == size


def test_tesseract_is_given_no_more_than_ordinary_paper_at_once(monkeypatch):
    strips = []
    monkeypatch.setattr(ocr.shutil, "which", str)
    monkeypatch.setattr(ocr, "_run", lambda program, picture: "")
    page = Page(width=2400, height=3360, draw=None)
    ocr.read(page, (10_000, 14_000), lambda top, bottom: strips.append(range(top, bottom)), pytest.fail)
    assert max(map(len, strips)) <= 800
    assert set().union(*strips) == set(range(14_000))
