import pytest

from ippfax.common import tel_uri


@pytest.mark.parametrize(
    "text, uri",
    [
        ("tel:+1-555-0100", "tel:+15550100"),
        ("tel:%2B1(555)0100", "tel:+15550100"),
        ("TEL:+15550100;EXT=12", "tel:+15550100;ext=12"),
        ("tel:5550100;phone-context=+1;isub=34;ext=1-2", "tel:5550100;ext=12;isub=34"),
        ("tel:+15550100;tsub=007;postd=pp12", "tel:+15550100;ext=12;isub=007"),
        ("tel:+1-555-0100pp12", "tel:+15550100;ext=12"),
        ("+1 555 0100 ext. 12", "tel:+15550100;ext=12"),
        ("+1 555 0100,12", "tel:+15550100;ext=12"),
        ("tel:555-0100%2312", "tel:5550100;ext=12"),
    ],
)
def test_a_number_keeps_its_extension_and_subaddress(text, uri):
    assert str(tel_uri.parse(text)) == uri


@pytest.mark.parametrize(
    "text", ["", "tel:", "tel:soon", "ippfax://fax.example.org", "tel:+15550100;ext=", "tel:+15550100;isub=a"]
)
def test_other_text_is_no_number(text):
    assert tel_uri.parse(text) is None
