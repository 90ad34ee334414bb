import pytest

from support.cli import ippfax, refused


@pytest.fixture
def where(tmp_path):
    return "--data-dir", tmp_path / "data"


@pytest.fixture
def bob(where):
    ippfax("user", "add", "Bob", "--mailbox", "Sales", *where, input=b"long enough\n")


def users(where):
    return ippfax("user", "list", "--json", *where).json


def test_a_short_password_is_refused(where):
    refused("user", "add", "bob", *where, input=b"short", status=1, words="at least 8")


def test_names_are_stored_in_lower_case(where, bob):
    assert users(where) == [{"name": "bob", "admin": False, "mailboxes": ["sales"]}]


def test_a_user_cannot_be_added_twice(where, bob):
    refused("user", "add", "bob", *where, input=b"long enough", status=1, words="exists already")


def test_a_grant_replaces_the_mailboxes(where, bob):
    ippfax("user", "grant", "bob", "--mailbox", "a,b", *where)
    assert users(where) == [{"name": "bob", "admin": False, "mailboxes": ["a", "b"]}]


def test_a_removed_user_is_gone(where, bob):
    ippfax("user", "remove", "bob", *where)
    assert users(where) == []
    refused("user", "passwd", "bob", *where, input=b"long enough", status=1, words="no user")
