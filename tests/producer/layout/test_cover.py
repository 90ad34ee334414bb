"""The cover sheet."""

import io
import re

import pytest
from PIL import Image

import ippfax
from support.builder import ordinary_pdf
from support.pictures import at_dpi, by_pdfium, differences, encode, ink, inked, render, saved
from support.produced import recognized, sizes, text_of

A4 = pytest.approx((595.3, 841.9), abs=0.3)
LETTER = (612, 792)


def blank(*size):
    return ordinary_pdf("", size=size)


def fax_tiff(rows):
    return saved(Image.new("1", (1728, rows), 255), "TIFF", compression="group4", dpi=(204, 196))


def test_the_cover_has_every_field():
    fields = {
        "sender": "Ann Lee",
        "organisation": "Harbour Office",
        "telephone": "+1 202 555 0100",
        "recipient": "Accounts Department",
        "subject": "Invoice 4711",
        "message": "Please confirm.",
        "notice": "This fax is confidential.",
    }
    seen = recognized(render(encode(b"one\ftwo", cover=True, **fields), 200)[0], layout=11)
    for words in (*fields.values(), "2 after this cover"):
        assert words in seen


@pytest.mark.parametrize(
    "documents, options, paper",
    [
        pytest.param([blank(612, 792)], {}, LETTER, id="letter"),
        pytest.param([blank(792, 612)], {}, LETTER, id="landscape"),
        pytest.param([blank(612, 1008)], {}, (612, 1008), id="legal"),
        pytest.param([blank(612, 200)], {}, LETTER, id="a slip as wide as letter"),
        pytest.param([blank(200, 200)], {}, A4, id="an odd size"),
        pytest.param([fax_tiff(2156)], {}, LETTER, id="a fax of letter"),
        pytest.param([fax_tiff(2292)], {}, A4, id="a fax of a4"),
        pytest.param([saved(ink(612, 792), "PNG")], {}, A4, id="a photo"),
        pytest.param([saved(ink(), "PNG"), blank(612, 792)], {}, LETTER, id="a photo and then letter"),
        pytest.param([blank(595, 842), blank(612, 792)], {"pages": "2"}, LETTER, id="the pages chosen"),
        pytest.param([blank(612, 792)], {"media": "a4"}, A4, id="the user's paper"),
        pytest.param([blank(612, 792)], {"media": ("a4", "letter")}, LETTER, id="a receiver that has both"),
        pytest.param([blank(612, 792)], {"media": ("a5", "a4")}, A4, id="a receiver without letter"),
    ],
)
def test_the_cover_takes_the_documents_paper(documents, options, paper):
    assert sizes(encode(*documents, cover=True, **options))[0] == paper


def test_the_cover_takes_the_paper_of_inputs_that_come_one_by_one():
    out = io.BytesIO()
    ippfax.encode(map(io.BytesIO, [blank(612, 792), blank(72, 72)]), out, ippfax.Options(cover=True))
    assert sizes(out.getvalue()) == [LETTER, LETTER, (72, 72)]


def test_the_cover_claims_no_exact_count_when_a_page_may_continue():
    data = encode(blank(300, 1400), cover=True, media="a5", searchable=True)
    assert len(sizes(data)) > 2
    assert "At least 1 after this cover" in " ".join(text_of(data).split())


def test_the_notice_stays_on_the_first_sheet_below_a_long_message():
    data = encode(cover=True, message="word " * 500, notice="Confidential", searchable=True)
    first, second, _ = text_of(data, "-layout").split("\f")
    assert first.split()[-2:] == ["word", "Confidential"]
    assert (first + second).count("word") == 500


def test_a_notice_that_is_too_long_for_the_foot_follows_the_message_whole():
    notice = " ".join(f"word{number}" for number in range(400))
    text = text_of(encode(cover=True, message="Hello", notice=notice, searchable=True))
    assert re.findall(r"Hello|word\d+", text) == ["Hello", *notice.split()]


def test_a_long_message_continues_on_further_sheets():
    message = " ".join(f"word{number}" for number in range(900))
    text = text_of(encode(cover=True, message=message, searchable=True))
    assert text.count("\f") > 1
    assert re.findall(r"word\d+", text) == message.split()


def test_a_cover_on_a_duplex_scan_gets_a_blank_back():
    data = encode(*(at_dpi(ink(seed=number)) for number in (1, 3, 2)), duplex_scan=True, cover=True)
    cover, back, *pages = by_pdfium(data)
    assert inked(cover)
    assert not inked(back)
    assert differences(pages, [ink(seed=number) for number in (1, 2, 3)]) == 0
