"""Plain text as an input."""

import pytest

from support.pictures import encode, inked, render
from support.produced import coded_images, sizes, text_of

WORDS = [f"w{number}" for number in range(1500)]


@pytest.mark.parametrize(
    "encoding, line_end", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r"), ("cp1252", "\n")]
)
def test_text_looks_the_same_however_it_was_saved(encoding, line_end):
    text = "Grüße – 5 €\n\tindented\n"
    assert coded_images(encode(text.replace("\n", line_end).encode(encoding))) == coded_images(encode(text.encode()))


@pytest.fixture(scope="module")
def fax():
    """Of a tab, a form feed, a line of many words, a line with no space, and a form feed at the end."""
    return encode(f"a\tb\f{' '.join(WORDS)}\n{'x' * 200}\n\f".encode(), searchable=True)


def test_a_form_feed_begins_a_page_unless_it_ends_the_text(fax):
    first, *_ = text_of(fax, "-layout").split("\f")
    assert first.split() == ["a", "b"]
    assert len(sizes(fax)) == 3


def test_long_lines_wrap_and_lose_nothing(fax):
    _, *others = text_of(fax, "-layout").split("\f")
    assert "".join(others).split() == [*WORDS, "x" * 80, "x" * 80, "x" * 40]


def test_long_lines_stay_within_the_margins(fax):
    for page in render(fax, 72):
        left, _, right, _ = inked(page)
        assert left > 30
        assert right < 565


def test_a_tab_goes_to_the_next_of_every_eight_columns():
    assert coded_images(encode(b"a\tb")) == coded_images(encode(b"a       b"))


def test_control_characters_that_are_left_out_get_a_note():
    notes = []
    encode(b"one\ntwo\x07", notes=notes)
    assert notes == ["the input: control characters are left out; the first is U+0007 on line 2"]


def test_the_colours_of_a_terminal_are_left_out():
    assert coded_images(encode(b"\x1b[1;31mred\x1b(B\x1b[m")) == coded_images(encode(b"red"))
