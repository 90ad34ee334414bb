import pytest

from ippfax.sender import contacts, recipients
from support.cli import ippfax, refused


@pytest.fixture(autouse=True)
def two_anns(own_home):
    for name in ("Ann Lee", "Ann Roe"):
        ippfax("contact", "add", name, "ippfax://fax.example.org")


def test_a_contact_is_not_given_another_address_unasked():
    refused("contact", "add", "ann-lee", "ippfax://other.example", status=1, words="--replace")


def test_a_replaced_contact_keeps_its_name():
    ippfax("contact", "add", "ann-lee", "ippfax://other.example", "--replace")
    assert contacts.find("ann-lee") == ("ann-lee", "ippfax://other.example:8631", "Ann Lee")


def test_a_first_name_that_two_contacts_have_is_refused():
    refused("send", "ann", "-", status=2, words="could be ann-lee or ann-roe")


def test_a_mistyped_alias_gets_a_suggestion():
    refused("send", "ann-le", "-", status=2, words="did you mean 'ann-lee'")


def test_a_contact_is_removed_by_its_name():
    ippfax("contact", "remove", "Ann Lee")
    assert "ann-lee" not in ippfax("contact", "list").out


def test_a_contact_cannot_be_removed_twice():
    ippfax("contact", "remove", "Ann Lee")
    refused("contact", "remove", "ann-lee", status=1, words="no contact")


@pytest.mark.parametrize(
    "word, authority",
    [("ann-lee", "fax.example.org:8631"), ("localhost", "localhost:8631"), ("a.example:99", "a.example:99")],
)
def test_a_receiver_is_named_by_a_contact_or_by_its_host(word, authority):
    assert contacts.receiver_address(word).authority == authority


def test_a_national_number_is_read_by_the_country_in_the_defaults():
    contacts.path().with_name("config.toml").write_text('country = "NL"')
    assert "tel:+31201234567;ext=8" in ippfax("contact", "add", "depot", "020-123 45 67 toestel 8").out


def test_two_numbers_are_not_one_contact():
    refused("contact", "add", "depot", "555-0100/0101", status=2, words="more than one number")


def test_two_numbers_are_not_one_destination():
    refused("send", "555-0100/0101", "-", status=2, words="more than one number")


def test_an_unknown_country_is_refused():
    refused("contact", "import", "-", "--country", "UK", status=2, words="unknown country 'UK'")


def test_one_number_in_two_forms_is_one_recipient():
    ippfax("contact", "add", "depot", "030 1234567")
    found, _ = recipients.split("depot,+49 30 1234567", [], "DE")
    assert len(found) == 1
