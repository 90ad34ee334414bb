"""What earlier versions stored must open whole. The folders here never change; they hold no private key."""

import contextlib
import hashlib
import shutil
from pathlib import Path

import pytest
from PIL import Image

from ippfax.sender import settings
from support.cli import ippfax
from support.daemon import PASSWORD, Daemon, until

V1 = Path(__file__).with_name("v1")


@pytest.fixture(scope="module")
def v1_receiver(tmp_path_factory):
    folder = shutil.copytree(V1, tmp_path_factory.mktemp("receiver") / "v1")
    daemon = Daemon(folder, (), (folder / "ippfax.toml").read_text(), data=folder / "spool")
    try:
        with contextlib.chdir(folder):  # Its sink is a relative path.
            daemon.start()
        yield daemon
    finally:
        daemon.kill()


@pytest.fixture
def v1_sender(tmp_path, monkeypatch):
    folder = shutil.copytree(V1, tmp_path / "v1")
    for kind in ("config", "state"):
        monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", str(folder / kind))
    monkeypatch.chdir(folder)
    return folder


def test_a_version_1_receiver_keeps_its_faxes(v1_receiver):
    assert [(fax["subject"], fax["sender"], fax["mailbox"], fax["pages"]) for fax in v1_receiver.inbox()] == [
        ("Rope", "Dépôt", "main", 2),
        ("Chain", "Harbour", "sales", 1),
    ]


@pytest.mark.parametrize("index", [0, 1])
def test_a_version_1_receiver_keeps_its_documents(v1_receiver, index):
    fax = v1_receiver.inbox()[index]
    data = ippfax("inbox", "export", fax["id"], "-o", "-", "--data-dir", v1_receiver.data).data
    assert hashlib.sha256(data).hexdigest() == fax["sha256"]


def test_a_version_1_receiver_goes_on_with_a_delivery(v1_receiver):
    until(lambda: v1_receiver.inbox()[1]["deliveries"][0]["state"] == "delivered")
    assert [Image.open(path).size for path in (v1_receiver.folder / "out").iterdir()] == [(64, 64)]


def test_a_version_1_receiver_knows_a_repeat(v1_receiver):
    repeat = v1_receiver.print(b"", {"ippfax-transmission-id": "stored-0002"}, path="/ipp/faxin/sales")
    assert repeat.job.one("job-id", int) == 2


def test_a_version_1_receiver_keeps_its_users_and_its_queue(v1_receiver, v1_sender, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    login = ["--via", v1_receiver.url, "--user", "alice", "--fingerprint", v1_receiver.fingerprint]
    (queued,) = ippfax("queue", "list", *login, "--json").json
    assert queued["subject"] == "Later"


def test_a_version_1_receiver_can_be_searched(v1_receiver):
    found = ippfax("inbox", "list", "--search", "depot", "--json", "--data-dir", v1_receiver.data).json
    assert [fax["id"] for fax in found] == [1]


def test_a_version_1_sender_keeps_its_settings(v1_sender):
    loaded = settings.load(pytest.fail)
    assert loaded.name == "Dépôt"
    assert loaded.retries == 1


def test_a_version_1_sender_keeps_its_contacts(v1_sender):
    (contact,) = ippfax("contact", "list", "--json").json
    assert contact["alias"] == "office"
    assert contact["name"] == "Büro"


def test_a_version_1_sender_keeps_its_history(v1_sender):
    assert sorted(item["subject"] for item in ippfax("history", "--json").json) == ["Later", "Rope"]


def test_a_version_1_senders_pin_verifies_its_receipt(v1_sender):
    (pin,) = ippfax("trust", "list", "--json").json
    fax = min((v1_sender / "spool/faxes").rglob("*.pdf"))
    verified = ippfax("verify-receipt", "receipt.json", fax, "--fingerprint", pin["fingerprint"], "--json").json
    assert verified["pages"] == 2
