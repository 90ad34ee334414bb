import pytest

from ippfax.ipp import address
from ippfax.pdfis.errors import Usage


@pytest.mark.parametrize(
    "url, uri",
    [
        ("ippfax://Fax.Example.org", "ipps://fax.example.org:8631/ipp/faxin"),
        ("IPPFAX://[::1]:9/ipp/faxin/sales/", "ipps://[::1]:9/ipp/faxin/sales"),
        ("ipps://bücher.example/a b", "ipps://xn--bcher-kva.example:631/a%20b"),
    ],
)
def test_addresses_have_their_defaults(url, uri):
    assert address.parse(url).uri == uri


@pytest.mark.parametrize(
    "url", ["http://a.example", "ippfax://", "ippfax://a:99999", "ippfax://[::1", "ippfax://u:p@a", "ippfax://a b"]
)
def test_a_wrong_address_is_wrong_usage(url):
    with pytest.raises(Usage):
        address.parse(url)
