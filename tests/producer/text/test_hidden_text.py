"""The invisible words that make a fax searchable."""

import re

import pytest

from support.builder import ordinary_pdf
from support.pictures import by_pdfium, differences, encode
from support.produced import text_of

INVOICE = ordinary_pdf("BT /F1 20 Tf 40 100 Td (Invoice \\(4711\\)) Tj ET")


@pytest.fixture(scope="module")
def searchable():
    return encode(INVOICE, searchable=True)


def test_hidden_text_has_the_words_of_the_page(searchable):
    assert text_of(searchable).split() == ["Invoice", "(4711)"]


def test_there_is_hidden_text_only_on_request():
    assert not text_of(encode(INVOICE)).strip()


def test_hidden_text_changes_no_pixel(searchable):
    assert differences(by_pdfium(searchable), by_pdfium(encode(INVOICE))) == 0


def test_hidden_text_is_found_where_it_shows(searchable):
    box = re.search(r'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>Invoice', text_of(searchable, "-bbox"))
    assert (float(box[1]), float(box[2])) == pytest.approx((40, 100), abs=8)


def test_hidden_text_keeps_every_script():
    words = ["Grüße", "Ελληνικά", "".join(map(chr, range(0x410, 0x450))), "".join(map(chr, range(0x100, 0x130))), "5€"]
    assert text_of(encode("\n".join(words).encode(), searchable=True)).split() == words
