import pytest

from ippfax.common.telephone import numbers_in, read_number
from ippfax.pdfis.errors import Usage


@pytest.mark.parametrize(
    "text, country, number",
    [
        ("030/1234567", None, "0301234567"),
        ("033203 / 12345", None, "03320312345"),
        ("212/555-0100", None, "2125550100"),
        ("+43/1/1234567", None, "+4311234567"),
        ("+49 (0)30/1234567", None, "+49301234567"),
        ("+49 030 1234567", None, "+49301234567"),
        ("+39 06 1234 5678", None, "+390612345678"),
        ("+1 555 0100", None, "+15550100"),
        ("٠٣٠١٢٣٤٥٦٧", None, "0301234567"),
        ("555-0100, ext. 12", None, "5550100;ext=12"),
        ("tel:+1-212-555-0100;ext=12", None, "+12125550100;ext=12"),
        ("030/1234567", "de", "+49301234567"),
        ("0044 20 7946 0000", "DE", "+442079460000"),
        ("(212) 555-0100 x12", "US", "+12125550100;ext=12"),
        ("1-212-555-0100", "US", "+12125550100"),
        ("912 345 678", "ES", "+34912345678"),
        pytest.param("555-0100", "US", "5550100", id="a local number stays local"),
        pytest.param("5550100", "DE", "5550100", id="a local number is not another town's"),
        pytest.param("1234", "DE", "1234", id="an internal number"),
    ],
)
def test_a_number_is_read_however_it_is_written(text, country, number):
    assert read_number(text, country) == f"tel:{number}"


@pytest.mark.parametrize("between", ["/", " / ", ", ", ";", " or ", " oder ", "\n", " ", " - ", " ::: "])
@pytest.mark.parametrize(
    "first, second",
    [("555-0100", "555-0101"), ("030/1234567", "030/7654321"), ("+33 1 23 45 67 89", "+33 1 23 45 67 80")],
)
def test_two_numbers_are_told_apart(first, between, second):
    assert numbers_in(first + between + second)[0] == first


@pytest.mark.parametrize(
    "text, country, words",
    [
        ("555-0100/0101", None, "more than one number"),
        ("5550/5551", None, "more than one number"),
        ("555-0100-555-0101", None, "too many digits"),
        ("+1 212 555 0100 0101", None, "too many digits"),
        ("555-0100-0101", "US", "too many digits"),
        ("4.93E+11", None, "spreadsheet has rounded"),
        ("5E+11", "DE", "spreadsheet has rounded"),
    ],
)
def test_what_would_be_a_wrong_number_is_refused(text, country, words):
    with pytest.raises(Usage, match=words):
        read_number(text, country)


@pytest.mark.parametrize("text", ["", "soon", "fax.example.org", "x12", "1 " * 100_000], ids=lambda text: text[:20])
def test_other_text_is_not_a_number(text):
    assert read_number(text) is None
