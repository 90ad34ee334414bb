import pytest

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
