"""The cover sheet."""

import re

from support.pictures import at_dpi, by_pdfium, differences, encode, ink, inked, render
from support.produced import recognized, text_of


def test_the_cover_has_every_field():
    fields = {"sender": "Harbour Office", "recipient": "Accounts Department", "subject": "Invoice 4711"}
    data = encode(b"one\ftwo", cover=True, message="Please confirm.", **fields)
    seen = recognized(render(data, 200)[0], layout=11)
    for words in (*fields.values(), "Please confirm.", "2 after this cover"):
        assert words in seen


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
