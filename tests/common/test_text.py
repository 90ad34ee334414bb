import pytest

from ippfax.common import text


@pytest.mark.parametrize(
    "number, noun, words",
    [(1, "fax", "1 fax"), (2, "fax", "2 faxes"), (0, "page", "0 pages"), (1200, "page", "1,200 pages")],
)
def test_a_count_agrees_with_its_noun(number, noun, words):
    assert text.count(number, noun) == words


@pytest.mark.parametrize(
    "number, words", [(999, "999 bytes"), (1500, "1.5 kB"), (20_000_000, "20 MB"), (5 * 10**15, "5000 TB")]
)
def test_a_size_has_a_decimal_only_below_ten(number, words):
    assert text.size(number) == words


def test_a_long_text_is_cut_between_characters():
    assert text.clean("aéé", max_bytes=4) == "aé"
