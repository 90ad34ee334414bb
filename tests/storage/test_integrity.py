"""A document that has changed or gone is never passed on as sound, whoever reads it."""

from pathlib import Path

import pytest

from support.browser import Browser
from support.cli import ippfax, refused
from support.daemon import Daemon, until
from support.far_ends import FAX

CAUSES = {1: "digest has changed", 2: "missing from the spool"}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """Fax 1 has a changed byte, fax 2 has lost its file, and fax 3 is sound. All three were waiting for the sinks."""
    folder = tmp_path_factory.mktemp("integrity")
    daemon = Daemon(folder, (), 'faxout = {enabled = true, allow = "127.0.0.1:*"}').start()
    try:
        daemon.add_user("admin", "--admin")
        for _ in range(3):
            daemon.print(FAX)
        daemon.stop()
        changed, missing, _ = (Path(fax["path"]) for fax in daemon.inbox())
        at = FAX.index(b"stream\n", FAX.index(b"CCITT")) + 30
        changed.write_bytes(FAX[:at] + bytes([FAX[at] ^ 1]) + FAX[at + 1 :])
        missing.unlink()
        sinks = "--sink", f"dir:{folder}/out", "--sink", f"dir:{folder}/out?format=tiff"
        daemon.flags = sinks
        ippfax("inbox", "reprint", 1, 2, 3, *sinks, "--data-dir", daemon.start().data)
        yield daemon
    finally:
        daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.mark.parametrize("fax_id", CAUSES)
def test_its_deliveries_fail_at_the_first_try_with_the_cause(daemon, fax_id):
    until(lambda: {item["state"] for item in daemon.inbox()[fax_id - 1]["deliveries"]} == {"failed"})
    for delivery in daemon.inbox()[fax_id - 1]["deliveries"]:
        assert delivery["attempts"] == 1
        assert CAUSES[fax_id] in delivery["error"]


def test_only_the_sound_fax_reaches_the_sinks(daemon):
    until(lambda: {item["state"] for fax in daemon.inbox() for item in fax["deliveries"]} == {"failed", "delivered"})
    assert {path.stem for path in (daemon.folder / "out").iterdir()} == {Path(daemon.inbox()[2]["path"]).stem}


@pytest.mark.parametrize("name", ["fax.pdf", "fax.png"])
@pytest.mark.parametrize("fax_id", CAUSES)
def test_it_is_not_exported(daemon, tmp_path, fax_id, name):
    refused("inbox", "export", fax_id, "-o", tmp_path / name, "--data-dir", daemon.data, status=1, words=CAUSES[fax_id])
    assert not list(tmp_path.glob("fax*"))


@pytest.fixture(scope="module")
def admin(daemon):
    return Browser(daemon).log_in("admin")


@pytest.mark.parametrize("request_line", ["GET download", "GET download?format=tiff", "GET page/1.png", "POST forward"])
@pytest.mark.parametrize("fax_id, status", [(1, 500), (2, 404)])
def test_the_web_inbox_gives_the_cause_in_its_place(daemon, admin, fax_id, status, request_line):
    method, path = request_line.split()
    response = admin.ask(method, f"/inbox/{fax_id}/{path}", {"destinations": daemon.url})
    assert response.status == status
    assert CAUSES[fax_id] in response.text
