"""The lines at the head of each page."""

import re

import pytest
from PIL import Image

from support.builder import ordinary_pdf
from support.pictures import darkness, difference, encode, inked, render, saved
from support.produced import recognized

SENDER = {"sender": "Harbour Office", "sender_uri": "ipps://fax.example.org"}


@pytest.fixture(scope="module")
def two_pages():
    return encode(ordinary_pdf("", "", size=(595, 200)), **SENDER)


def test_the_first_page_names_its_sender_its_number_and_its_originator(two_pages):
    first, _ = render(two_pages)
    assert re.search(r"Harbour Office.*Page 1\s+ipps://fax.example.org.*\d{4}-\d\d-\d\d \d\d:\d\d", recognized(first))
    assert b"/Fis_OrigID" in two_pages


def test_a_later_page_names_only_its_sender_and_its_number(two_pages):
    _, second = render(two_pages)
    assert re.fullmatch(r"Harbour Office.*Page 2\s*", recognized(second))


FULL = {
    "pdf": ordinary_pdf("0 0 595 842 re f", size=(595, 842)),
    "g4": saved(Image.new("1", (2480, 3508), 0), "TIFF", compression="group4", tiffinfo={262: 0}, dpi=(300, 300)),
    "jpeg": saved(Image.new("L", (2480, 3508), 0), "JPEG", dpi=(300, 300)),
}


@pytest.mark.parametrize("kind", FULL)
def test_a_page_that_is_full_to_its_edge_makes_room_for_the_head_lines(kind):
    (page,) = render(encode(FULL[kind], **SENDER), 72, "gray")
    left, top, right, bottom = inked(page.crop((0, 31, *page.size)))
    assert page.size == (595, 842)
    assert 1 < darkness(page.crop((0, 0, 595, 31))) < 30
    assert top <= 1
    assert (right - left) / (bottom - top) == pytest.approx(595 / 842, abs=0.004)
    assert bottom <= 811


@pytest.mark.parametrize("mode", ["auto", "color"])
def test_a_page_with_a_margin_keeps_its_size_and_its_pixels(mode):
    source = ordinary_pdf("20 20 300 300 re f", size=(595, 400))
    (stamped,) = render(encode(source, mode=mode, **SENDER))
    (plain,) = render(encode(source, mode=mode))
    below_head = 0, 130, *plain.size
    assert darkness(stamped.crop((0, 0, 2479, 130))) > 1
    assert difference(stamped.crop(below_head), plain.crop(below_head)) < 0.1
