import pytest

from ippfax.pdfis.errors import Invalid
from ippfax.services import typed_destinations
from ippfax.services.access import OPERATOR
from ippfax.services.address_book import AddressBook
from ippfax.storage.store import Store

TWO = ["tel:+12025550199", "tel:2025550198"]
NAMES = ["Ann Roe", "Ann Poe", "Smith, Jones & Co", "Müller", "Lee", "Kim", "Lee, Kim", "St.Mary", "depot"]
LOOKALIKES = ["ippfax fax.example.org", "fax.example.org 8631", "tel 2025550198"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """The book has +1 202 555 0100 for the first name, 0101 for the next, and so on."""
    store = Store(tmp_path_factory.mktemp("data"))
    book = AddressBook(store, "US")
    for number, name in enumerate(NAMES + LOOKALIKES):
        book.add(OPERATOR, name, f"202 555 01{number:02}")
    yield lambda typed: [each.uri for each in typed_destinations.read(typed, book, {"depot", "faxbox"}.__contains__)]
    store.close()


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
        ("ippfax://fax.example.org", ["ippfax://fax.example.org"]),
        ("fax.example.org:8631", ["ippfax://fax.example.org:8631"]),
        ("tel:2025550198", ["tel:2025550198"]),
        ("faxbox", ["ippfax://faxbox"]),
        ("ann  ROE", ["tel:+12025550100"]),
        ("Mu\u0308ller; St.Mary", ["tel:+12025550103", "tel:+12025550107"]),
        ("Ann Poe, Smith, Jones & Co, 202 555 0198", ["tel:+12025550101", "tel:+12025550102", "tel:2025550198"]),
        ("Lee; Kim", ["tel:+12025550104", "tel:+12025550105"]),
        ("Lee Kim", ["tel:+12025550106"]),
    ],
)
def test_destinations_are_taken_as_people_type_them(read, typed, uris):
    assert read(typed) == uris


@pytest.mark.parametrize(
    "typed, words",
    [
        (" , ", "say where"),
        ("202-555-O199", "neither a telephone number"),
        ("+1 202 555 O199", "neither a telephone number"),
        ("Ann Lee", "neither a telephone number"),
        ("202-555-0100/0101", "more than one number"),
        ("Ann", "could be 'Ann Poe' or 'Ann Roe'"),
        ("Smith", "could be 'Smith, Jones & Co'"),
        ("Muler", "nor a name in the address book"),
        ("Lee, Kim", "one name or several"),
        ("depot", "both a name in the address book and a host"),
        ("Lee," * 9000, "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_what_could_reach_the_wrong_place_is_refused(read, typed, words):
    with pytest.raises(Invalid, match=words):
        read(typed)
