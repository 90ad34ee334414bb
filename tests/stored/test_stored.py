"""What earlier versions stored must open whole. The folders here never change; they hold no private key."""

import hashlib
import shutil
from pathlib import Path

import pytest
from PIL import Image

from support.cli import ippfax
from support.daemon import PASSWORD, Daemon, until


@pytest.fixture
def v1(tmp_path, monkeypatch):
    folder = shutil.copytree(Path(__file__).with_name("v1"), tmp_path / "v1")
    for kind in ("config", "state"):
        monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", str(folder / kind))
    monkeypatch.chdir(folder)
    return folder


def test_a_version_1_receiver_goes_on_where_it_stopped(v1, monkeypatch):
    daemon = Daemon(v1, (), (v1 / "ippfax.toml").read_text(), data=v1 / "spool").start()
    try:
        faxes = until(lambda: (listed := daemon.inbox())[1]["deliveries"][0]["state"] == "delivered" and listed)
        repeat = daemon.print(b"", {"ippfax-transmission-id": "stored-0002"}, path="/ipp/faxin/sales")
        monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
        login = ["--via", daemon.url, "--user", "alice", "--fingerprint", daemon.fingerprint]
        (queued,) = ippfax("queue", "list", *login, "--json").json
    finally:
        daemon.kill()
    assert [(fax["subject"], fax["sender"], fax["mailbox"], fax["pages"]) for fax in faxes] == [
        ("Rope", "Dépôt", "main", 2),
        ("Chain", "Harbour", "sales", 1),
    ]
    for fax in faxes:
        data = ippfax("inbox", "export", fax["id"], "-o", "-", "--data-dir", daemon.data).data
        assert hashlib.sha256(data).hexdigest() == fax["sha256"]
    assert [Image.open(path).size for path in (v1 / "out").iterdir()] == [(64, 64)]
    assert (repeat.job.one("job-id", int), queued["subject"]) == (2, "Later")
    found = ippfax("inbox", "list", "--search", "depot", "--json", "--data-dir", daemon.data).json
    assert [fax["id"] for fax in found] == [1]


def test_a_version_1_sender_keeps_its_settings_contacts_pins_history_and_receipts(v1):
    from ippfax.sender import settings

    assert (settings.load(pytest.fail).name, settings.load(pytest.fail).retries) == ("Dépôt", 1)
    assert [(item["alias"], item["name"]) for item in ippfax("contact", "list", "--json").json] == [("office", "Büro")]
    assert sorted(item["subject"] for item in ippfax("history", "--json").json) == ["Later", "Rope"]
    (pin,) = ippfax("trust", "list", "--json").json
    fax = next(path for path in sorted((v1 / "spool/faxes").rglob("*.pdf")))
    assert (
        ippfax("verify-receipt", "receipt.json", fax, "--fingerprint", pin["fingerprint"], "--json").json["pages"] == 2
    )
