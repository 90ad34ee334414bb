import pytest

from ippfax.daemon.web import destinations
from ippfax.pdfis.errors import Invalid

TWO = ["tel:+12025550199", "tel:2025550198"]


@pytest.mark.parametrize(
    "typed, uris",
    [
        ("+1 (202) 555-0199", ["tel:+12025550199"]),
        ("202.555.0199", ["tel:2025550199"]),
        ("030/1234567", ["tel:0301234567"]),
        ("\u202a+1 202\u2011555\u20110199\u202c", ["tel:+12025550199"]),
        ("202 555 0199 x12", ["tel:2025550199;ext=12"]),
        ("202 555 0199,12", ["tel:2025550199;ext=12"]),
        ("202 555 0199, ext. 12", ["tel:2025550199;ext=12"]),
        ("202 555 0199; ext. 12", ["tel:2025550199;ext=12"]),
        ("tel:+12025550199;ext=12;isub=3", ["tel:+12025550199;ext=12;isub=3"]),
        ("+1 202 555 0199, (202) 555-0198", TWO),
        ("+1 202 555 0199;202 555 0198;", TWO),
        ("+1 202 555 0199\r\n202 555 0198", TWO),
        ("+1 202 555 0199 and 202 555 0198", TWO),
        ("+1 202 555 0199 +1 202 555 0198", ["tel:+12025550199", "tel:+12025550198"]),
        ("202 555 0199,12, fax.example.org", ["tel:2025550199;ext=12", "ippfax://fax.example.org"]),
        ("192.0.2.20", ["ippfax://192.0.2.20"]),
        ("127.0.0.1:8631/ipp/faxin/sales", ["ippfax://127.0.0.1:8631/ipp/faxin/sales"]),
        ("[::1]:8631", ["ippfax://[::1]:8631"]),
        ("123.example.org", ["ippfax://123.example.org"]),
    ],
)
def test_destinations_are_taken_as_people_type_them(typed, uris):
    assert destinations.read(typed) == uris


@pytest.mark.parametrize(
    "typed, words",
    [
        (" , ", "say where"),
        ("202-555-O199", "neither a telephone number"),
        ("+1 202 555 O199", "neither a telephone number"),
        ("Ann Lee", "neither a telephone number"),
        ("202-555-0100/0101", "more than one number"),
    ],
)
def test_what_could_reach_the_wrong_place_is_refused(typed, words):
    with pytest.raises(Invalid, match=words):
        destinations.read(typed)
