import pytest

from support.cli import ippfax, refused


@pytest.fixture
def where(tmp_path):
    where = "--data-dir", tmp_path / "data"
    ippfax("user", "add", "bob", *where, input=b"long enough\n")
    return where


def test_a_token_is_printed_once_and_listed_without_its_secret(where):
    made = ippfax("token", "add", "Bob", "--label", "Billing", "--json", *where).json
    secret = made.pop("token")
    assert made == {"id": 1, "user": "bob", "label": "Billing", "created": made["created"], "last_used": None}
    assert ippfax("token", "list", "--json", *where).json == [made]
    listed = ippfax("token", "list", "bob", *where).out
    assert "Billing" in listed
    assert secret not in listed


def test_a_token_is_removed_by_its_id_or_by_itself(where):
    first, second, _ = (ippfax("token", "add", "bob", *where).out.strip() for _ in range(3))
    ippfax("token", "remove", 1, *where)
    assert ippfax("token", "remove", second, "--json", *where).json["id"] == 2
    assert [token["id"] for token in ippfax("token", "list", "--json", *where).json] == [3]
    refused("token", "remove", 1, *where, status=1, words="there is no token 1: see `ippfax token list`")
    refused("token", "remove", first, *where, status=1, words="neither a token nor the id of one")


def test_a_token_needs_a_user(where):
    refused("token", "add", "nobody", *where, status=1, words="there is no user nobody")
    refused("token", "list", "nobody", *where, status=1, words="there is no user nobody")
