import pytest

from ippfax.pdfis.errors import Usage
from ippfax.sender import contacts, recipients


@pytest.fixture(autouse=True)
def address_book(own_home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    contacts.add("alice", "ippfax://a.example")
    contacts.add("Lee, Bob", "ippfax://b.example")


def split(destination, *rest):
    found, files = recipients.split(destination, rest)
    return [contact.alias for contact in found], files


@pytest.mark.parametrize("words", [["alice,lee"], ["alice,", "lee"], ["alice", "lee"]])
def test_recipients_have_commas_between_them_or_come_before_the_files(words):
    assert split(*words, "a.pdf") == (["alice", "lee-bob"], ["a.pdf"])


def test_a_name_with_a_comma_is_one_recipient():
    assert split("Lee, Bob", "-") == (["lee-bob"], ["-"])


def test_a_file_with_a_contacts_name_is_a_file(tmp_path):
    (tmp_path / "lee").touch()
    assert split("alice", "lee") == (["alice"], ["lee"])


def test_an_address_that_is_named_twice_gets_one_fax():
    assert split("ippfax://a.example,alice") == (["alice"], [])


@pytest.mark.parametrize(
    "words, addresses",
    [
        (["+1 (202) 555-0199"], ["tel:+12025550199"]),
        (["(202) 555-0199"], ["tel:2025550199"]),
        (["+1 202 555 0199 x12"], ["tel:+12025550199;ext=12"]),
        (["+1 202 555 0199,12"], ["tel:+12025550199;ext=12"]),
        (["+1 202 555 0199,,12"], ["tel:+12025550199;ext=12"]),
        (["+1 202 555 0199, Ext. 12"], ["tel:+12025550199;ext=12"]),
        (["2025550199p12"], ["tel:2025550199;ext=12"]),
        (["tel:+12025550199;isub=7"], ["tel:+12025550199;isub=7"]),
        (["tel:+12025550199;isub=7,tel:+12025550199;isub=8"], ["tel:+12025550199;isub=7", "tel:+12025550199;isub=8"]),
        (["2025550199,12,2025550198,13"], ["tel:2025550199;ext=12", "tel:2025550198;ext=13"]),
        (["2025550199,2025550198"], ["tel:2025550199", "tel:2025550198"]),
        (["2025550199,", "2025550198"], ["tel:2025550199", "tel:2025550198"]),
        (["1234,5678"], ["tel:1234", "tel:5678"]),
        (["2025550199, 1234"], ["tel:2025550199", "tel:1234"]),
        (["2025550199,alice"], ["tel:2025550199", "ippfax://a.example:8631"]),
    ],
)
def test_numbers_are_taken_as_people_type_them(words, addresses):
    found, files = recipients.split(words[0], [*words[1:], "a.pdf"])
    assert [contact.address for contact in found] == addresses
    assert files == ["a.pdf"]


def test_a_contact_whose_name_is_digits_is_not_an_extension():
    contacts.add("12", "ippfax://c.example")
    assert split("2025550199,12") == (["2025550199", "12"], [])


@pytest.mark.parametrize("typed", ["+1 (202) 555-0199,12", "+1 202 555 0199 x12", "+12025550199w12"])
def test_a_contact_keeps_its_extension(typed):
    assert contacts.add("depot", typed).address == "tel:+12025550199;ext=12"


@pytest.mark.parametrize(
    "words, complaint",
    [
        (["+49", "30", "1234567", "a.pdf"], "in quotes"),
        (["tel:+12025550199;isub=ab", "a.pdf"], "not digits"),
        (["2025550199,12,34"], "or another number"),
        (["2025550199,,2025550198"], "or another number"),
    ],
)
def test_no_part_of_a_number_is_dropped(words, complaint):
    with pytest.raises(Usage, match=complaint):
        split(*words)
