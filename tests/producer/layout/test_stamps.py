"""The lines at the head of each page."""

import io
import re

import pikepdf
import pytest
from PIL import Image, ImageOps

import ippfax
from support.builder import ordinary_pdf
from support.pictures import darkness, difference, encode, inked, render, saved
from support.produced import recognized

SENDER = {"sender": "Harbour Office", "sender_uri": "ipps://fax.example.org"}
TIME = r"\d{4}-\d\d-\d\d \d\d:\d\d [+-]\d{4}"


def blank_pages(count):
    return ordinary_pdf(*[""] * count, size=(450, 250))


@pytest.fixture(scope="module")
def two_pages():
    return encode(blank_pages(2), **SENDER)


def head_lines(data, dpi=300):
    """What Tesseract reads at the head of each page."""
    heads = [page.crop((0, 0, page.width, 32 * dpi // 72)) for page in render(data, dpi, "gray")]
    stacked = Image.new("L", (max(head.width for head in heads), sum(head.height for head in heads)), "white")
    for index, head in enumerate(heads):
        stacked.paste(head, (0, index * head.height))
    return [line for line in recognized(stacked).splitlines() if line.strip()]


def numbers(data):
    return re.findall(r"Page \d+(?: of \d+)?", "\n".join(head_lines(data)))


def originator(data):
    """What Tesseract reads in the image that the header names."""
    number = int(re.search(rb"/Fis_OrigID (\d+)", data)[1])
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return recognized(ImageOps.expand(pikepdf.PdfImage(pdf.get_object(number, 0)).as_pil_image(), 20, "white"))


def test_every_page_names_its_sender_the_time_and_its_place_and_the_first_a_uri(two_pages):
    first, uri, second = head_lines(two_pages)
    assert re.fullmatch(rf"Harbour Office {TIME} Page 1 of 2", first)
    assert uri == "ipps://fax.example.org"
    assert re.fullmatch(rf"Harbour Office {TIME} Page 2 of 2", second)


def test_the_originator_identifier_has_the_uri(two_pages):
    assert "fax.example.org" in originator(two_pages)


def test_without_a_real_uri_the_originator_identifier_has_the_name():
    data = encode(blank_pages(1), sender="Harbour Office", sender_uri="ipps://anonymous.invalid")
    assert len(head_lines(data)) == 1
    assert "Harbour Office" in originator(data)


def test_the_total_counts_the_cover_and_only_the_pages_chosen():
    data = encode(blank_pages(5), cover=True, pages="2,4", **SENDER)
    assert numbers(data) == ["Page 1 of 3", "Page 2 of 3", "Page 3 of 3"]


def test_the_total_counts_the_back_of_a_duplex_scans_cover():
    data = encode(blank_pages(3), cover=True, duplex_scan=True, **SENDER)
    assert sorted(numbers(data)) == [f"Page {number} of 5" for number in range(1, 6)]


@pytest.mark.parametrize("orientation", [1, 6], ids=["upright", "stored on its side"])
def test_the_total_is_left_out_when_a_page_may_continue(orientation):
    size = (1700, 5200) if orientation == 1 else (5200, 1700)
    roll = saved(Image.new("1", size, 255), "TIFF", compression="group4", dpi=(300, 300), tiffinfo={274: orientation})
    assert numbers(encode(roll, media="a5", **SENDER)) == ["Page 1", "Page 2", "Page 3"]


def test_the_total_is_left_out_when_the_inputs_come_one_by_one():
    out = io.BytesIO()
    ippfax.encode(iter([io.BytesIO(blank_pages(2))]), out, ippfax.Options(**SENDER))
    assert numbers(out.getvalue()) == ["Page 1", "Page 2"]


def test_a_narrow_page_has_the_time_on_a_second_line():
    _, _, sender, time = head_lines(encode(ordinary_pdf("", "", size=(170, 200)), **SENDER))
    assert sender == "Harbour Office Page 2 of 2"
    assert re.fullmatch(TIME, time)


def test_a_name_that_is_too_long_is_cut_with_a_note_and_leaves_the_telephone_number():
    notes = []
    data = encode(blank_pages(1), organisation="Long Name " * 90, telephone="555 0100", notes=notes, **SENDER)
    assert re.match(r"Harbour Office.*Long Name.*555 0100", head_lines(data)[0])
    assert ["cut short" in note for note in notes] == [True]


def test_a_right_to_left_name_does_not_reorder_the_telephone_number():
    data = encode(blank_pages(1), sender="משרד הנמל", telephone="03 555 0100", sender_uri="ipps://a.example")
    assert "03 555 0100" in head_lines(data)[0]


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
