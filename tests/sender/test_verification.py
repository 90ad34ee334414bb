import json

import pytest

from support.cli import ippfax, refused


@pytest.fixture
def receipt(shared_daemon, tmp_path):
    """The receipt for a fax that has just been sent, and kept as kept.pdf."""
    path = tmp_path / "receipt.json"
    ippfax("send", shared_daemon.url, "-", "--receipt", path, "--keep", tmp_path / "kept.pdf", input=b"words")
    return path


def test_a_receipt_is_checked_offline(shared_daemon, receipt, tmp_path):
    facts = ippfax("verify-receipt", receipt, tmp_path / "kept.pdf", "--json").json
    assert facts["trusted"] is True
    assert facts["pages"] == 1
    assert facts["receiver_fingerprint"] == shared_daemon.fingerprint


def test_the_history_has_the_same_receipt(receipt):
    assert json.loads(ippfax("history", 1, "--receipt", "-").out) == json.loads(receipt.read_text())


def test_a_receipt_does_not_pass_for_another_fax(receipt, tmp_path):
    ippfax("encode", "-", "-o", tmp_path / "other.pdf", input=b"words")
    refused("verify-receipt", receipt, tmp_path / "other.pdf", status=1, words="is not for")


def test_a_receipt_does_not_pass_for_another_signer(receipt):
    refused("verify-receipt", receipt, "--fingerprint", "0" * 64, status=1, words="another certificate")


def test_a_change_to_any_field_fails_a_receipt(receipt):
    signed = json.loads(receipt.read_text())
    for key, value in signed.items():
        other_value = value - 1 if isinstance(value, int) else f"A{value}"
        changed = json.dumps({**signed, key: other_value})
        refused("verify-receipt", "-", input=changed.encode(), status=1, words="not valid")
