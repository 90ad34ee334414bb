import asyncio
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from ippfax import sinks
from ippfax.pdfis.errors import NotDelivered
from ippfax.services.doctor import probes
from ippfax.sinks.base import Sink
from ippfax.storage.catalog import Catalog
from ippfax.workers import landlock
from support import data_folders as folders
from support import keys
from support.cli import ippfax
from support.data_folders import FAX, FAX_1, FAX_2, JOB_1, LABELS, ORIGINAL_2, contents, sql

# A sink whose thread never returns, as on a share that hangs.
HANGING = """
import asyncio, threading
from ippfax import cli, sinks
from ippfax.services.doctor import probes
class Hanging:
    async def probe(self):
        await asyncio.to_thread(threading.Event().wait)
sinks.make = lambda *_: Hanging()
probes.PROBE_TIMEOUT = 0.2
cli.main()
"""


class Probed(Sink):
    def __init__(self, probe):
        self._probe = probe

    async def probe(self):
        await self._probe()

    async def deliver(self, request):
        raise AssertionError("the doctor delivers nothing")


@pytest.fixture
def data(tmp_path):
    """A healthy receiver of version 1. Fax 2 waits for its one sink."""
    data = folders.version_1(tmp_path / "data")
    (tmp_path / "out").mkdir()
    sql(data, "UPDATE sinks SET name = ?", f"dir:{tmp_path}/out")
    sql(data, "UPDATE deliveries SET sink = ?", f"dir:{tmp_path}/out")
    sql(data, "UPDATE faxes SET received = '2020-01-01T00:00:00Z'")
    give_identity(data, days=365)
    return data


@pytest.fixture
def config(tmp_path):
    def write(text):
        (tmp_path / "ippfax.toml").write_text(text)
        return "--config", tmp_path / "ippfax.toml"

    return write


def give_identity(data, days, key_of="own"):
    certificate = keys.make(data.parent, "own", curve=True, days=days).certificate
    key = keys.make(data.parent, key_of, curve=True, days=days).key
    (data / "identity.pem").write_text(Path(certificate).read_text() + Path(key).read_text())
    (data / "identity.pem").chmod(0o600)


def findings(data, *flags, verdict, status):
    report = ippfax("doctor", "--json", "--data-dir", data, *flags, status=status).json
    assert report["healthy"] == (status == 0)
    return [finding for finding in report["findings"] if finding["verdict"] == verdict]


def problems(data, *flags):
    return findings(data, *flags, verdict="problem", status=1)


def only_problem(data, check, *flags):
    (problem,) = problems(data, *flags)
    assert problem["check"] == check
    assert problem["advice"]
    return problem


def test_a_healthy_version_1_spool_passes_and_is_not_changed(data):
    before = contents(data)
    assert ippfax("doctor", "--data-dir", data).out.endswith("Found nothing wrong.\n")
    assert contents(data) == before


def test_a_running_receiver_passes_with_the_sinks_of_its_flags(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out")
    daemon.print(FAX)
    daemon.delivered()
    done = ippfax("doctor", "--config", daemon.folder / "ippfax.toml", "--data-dir", daemon.data)
    assert f"dir:{tmp_path}/out is ready" in done.out


def test_a_receiver_that_has_stopped_gains_no_log(serve):
    daemon = serve()
    daemon.print(FAX)
    daemon.stop()
    before = contents(daemon.data)
    ippfax("doctor", "--data-dir", daemon.data)
    assert contents(daemon.data) == before


def test_a_folder_that_is_not_there_is_a_problem_and_is_not_made(tmp_path):
    assert "no receiver has run" in only_problem(tmp_path / "typo", "database")["message"]
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize("damage, words", [(Path.unlink, "is missing"), (folders.change_a_byte, "is damaged")])
@pytest.mark.parametrize("name, faxes, jobs", [(FAX_1, [1], []), (ORIGINAL_2, [2], []), (JOB_1, [], [1])])
def test_a_bad_document_is_named(data, name, faxes, jobs, damage, words):
    damage(data / name)
    problem = only_problem(data, "documents")
    assert f"{LABELS[name]} ({name}) {words}" in problem["message"]
    assert (problem["faxes"], problem["jobs"]) == (faxes, jobs)


def test_the_text_names_each_fax_and_says_what_to_do(data):
    (data / FAX_1).unlink()
    (data / FAX_2).unlink()
    out = ippfax("doctor", "--data-dir", data, status=1).out
    assert "fax 1 " in out
    assert "fax 2 " in out
    assert "from a backup" in out
    assert out.endswith("Found 2 problems.\n")


def test_a_streamed_fax_and_an_empty_job_need_no_document(data):
    sql(data, "UPDATE faxes SET state = 'streamed' WHERE id = 1")
    sql(data, "UPDATE outgoing SET stage = 'empty', sha256 = ''")
    (data / FAX_1).unlink()
    (data / JOB_1).unlink()
    ippfax("doctor", "--data-dir", data)


@pytest.mark.parametrize("name", ["faxes/202612/20261201-000000-0123456789.pdf", "faxes/stray", f"{FAX_1[:-4]}.bak"])
def test_an_orphan_is_named(data, name):
    (data / name).write_bytes(FAX)
    assert name in only_problem(data, "orphans")["message"]


def test_a_fax_that_is_just_being_filed_is_no_orphan(data):
    (data / "scratch").mkdir()
    (data / "scratch/20261201-000000-0123456789.changing").touch()
    (data / "faxes/202612/20261201-000000-0123456789.pdf").write_bytes(FAX)
    ippfax("doctor", "--data-dir", data)


@pytest.mark.parametrize("event", ["arrives", "is deleted"])
def test_a_fax_that_comes_or_goes_after_the_listing_raises_no_alarm(serve, monkeypatch, event):
    daemon = serve()
    daemon.print(FAX)
    files = Catalog.files

    def listing(catalog):
        listed = files(catalog)
        if event == "arrives":
            daemon.print(FAX)
        elif listed:
            ippfax("inbox", "delete", 1, "--purge", "--data-dir", daemon.data)
        return listed

    monkeypatch.setattr(Catalog, "files", listing)
    ippfax("doctor", "--data-dir", daemon.data)


@pytest.mark.parametrize(
    "statement, words",
    [
        ("UPDATE destinations SET job = 99", "destinations"),
        ("UPDATE faxes SET details = '{' WHERE id = 1", "fax 1"),
        ("PRAGMA user_version = 99", "newer ippfax"),
    ],
)
def test_a_fault_in_the_database_is_found(data, statement, words):
    sql(data, statement)
    assert words in only_problem(data, "database")["message"]


def test_an_index_that_disagrees_with_its_table_is_found(data):
    database = data / "spool.sqlite"
    database.write_bytes(database.read_bytes().replace(b"stored-0002", b"stored-0003", 1))
    assert "is damaged" in only_problem(data, "database")["message"]


@pytest.mark.parametrize("damage", [folders.wreck_database, lambda data: (data / "spool.sqlite").unlink()])
def test_a_broken_database_stops_no_other_check(data, config, damage):
    damage(data)
    give_identity(data, days=-1)
    data.chmod(0o755)
    found = problems(data, *config(f'sinks = ["nonsense:"]\nlimits.free_bytes = {10**14}'))
    assert {problem["check"] for problem in found} >= {"database", "certificate", "permissions", "disk", "sinks"}


def test_a_broken_configuration_stops_no_other_check(data, config):
    (data / FAX_1).unlink()
    assert [problem["check"] for problem in problems(data, *config("sinks = ["))] == ["configuration", "documents"]


def test_a_file_that_the_configuration_names_must_be_there(data, config):
    flags = config('access.trusted_signers = "/nowhere/signers.pem"')
    assert "signers.pem" in only_problem(data, "configuration", *flags)["message"]


def test_damaged_pins_are_found(data):
    (data / "pins.json").write_text("{")
    assert "pins.json" in only_problem(data, "pins")["message"]


@pytest.mark.parametrize(
    "name, mode", [(".", 0o755), ("identity.pem", 0o644), ("spool.sqlite", 0o660), ("faxes", 0o500)]
)
def test_wrong_permissions_are_named(data, name, mode):
    (data / name).chmod(mode)
    assert str(data / name) in only_problem(data, "permissions")["message"]


def test_opening_a_copied_spool_makes_it_private(tmp_path):
    data = shutil.copytree(folders.V1, tmp_path / "data")
    ippfax("inbox", "list", "--data-dir", data)
    assert (data / "spool.sqlite").stat().st_mode & 0o077 == 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_a_file_of_another_owner_is_named(data):
    os.chown(data / FAX_1, 65534, 65534)
    assert FAX_1 in only_problem(data, "permissions")["message"]


@pytest.mark.parametrize(
    "days, key_of, words", [(-1, "own", "expired"), (10, "own", "expires soon"), (365, "other", "is not the key")]
)
def test_a_bad_certificate_is_found(data, days, key_of, words):
    give_identity(data, days, key_of)
    assert words in only_problem(data, "certificate")["message"]


def test_a_configured_certificate_is_checked_in_place_of_our_own(data, config, tmp_path):
    pair = keys.make(tmp_path, "bought", curve=True, days=-1)
    os.chmod(pair.key, 0o640)
    flags = config(f'tls.certificate = "{pair.certificate}"\ntls.key = "{pair.key}"')
    assert "bought.pem expired" in only_problem(data, "certificate", *flags)["message"]


def test_a_lost_key_is_found_and_not_made_again(data, config):
    (data / "identity.pem").unlink()
    assert "is missing" in only_problem(data, "certificate", *config(""))["message"]
    assert not (data / "identity.pem").exists()


def test_a_disk_below_free_bytes_is_found(data, config):
    assert "free_bytes" in only_problem(data, "disk", *config(f"limits.free_bytes = {10**14}"))["message"]


def test_a_fax_that_waits_for_a_renamed_sink_is_named(data, config, tmp_path):
    (tmp_path / "renamed").mkdir()
    problem = only_problem(data, "deliveries", *config(f'sinks = ["dir:{tmp_path}/renamed"]'))
    assert f"dir:{tmp_path}/out" in problem["message"]
    assert problem["faxes"] == [2]


def test_a_route_for_a_misspelt_mailbox_is_found(data, config):
    flags = config('mailboxes = ["sales"]\nroutes = [{mailbox = "slaes"}]')
    assert "did you mean 'sales'" in only_problem(data, "configuration", *flags)["message"]


def test_without_a_configuration_the_database_says_which_sinks_are_gone(data):
    sql(data, "DELETE FROM sinks")
    assert only_problem(data, "deliveries")["faxes"] == [2]


@pytest.mark.parametrize("state", ["failed", "unknown", "waiting"])
def test_a_delivery_that_needs_a_person_is_named_with_its_cause(data, state):
    sql(data, "UPDATE deliveries SET state = ?, error = 'a jam'", state)
    problem = only_problem(data, "deliveries")
    assert f"({state}): a jam" in problem["message"]
    assert problem["faxes"] == [2]


def test_a_fax_from_the_future_is_named(data):
    sql(data, "UPDATE faxes SET received = '2999-01-01T00:00:00Z' WHERE id = 1")
    assert only_problem(data, "dates")["faxes"] == [1]


def test_a_kernel_without_landlock_is_a_problem(data, monkeypatch):
    monkeypatch.setattr(landlock, "is_available", lambda: False)
    assert "Landlock" in only_problem(data, "workers")["message"]


def test_a_sink_that_refuses_is_named_with_its_reason(data, monkeypatch):
    async def refuse():
        raise NotDelivered("it is out of paper")

    monkeypatch.setattr(sinks, "make", lambda *_: Probed(refuse))
    assert only_problem(data, "sinks")["message"].endswith("/out cannot take a fax: it is out of paper")


def test_sinks_are_probed_all_at_once(data, monkeypatch):
    sql(data, "INSERT INTO sinks (name) VALUES ('dir:/b'), ('dir:/c')")
    together = threading.Barrier(3, timeout=5)
    monkeypatch.setattr(sinks, "make", lambda *_: Probed(lambda: asyncio.to_thread(together.wait)))
    assert ippfax("doctor", "--data-dir", data).out.count("is ready") == 3


def test_a_sink_that_blocks_its_loop_hides_no_other(data, monkeypatch):
    released = threading.Event()

    async def block():
        released.wait()

    sql(data, "INSERT INTO sinks (name) VALUES ('dir:/stuck')")
    monkeypatch.setattr(probes, "PROBE_TIMEOUT", 2)
    monkeypatch.setattr(sinks, "make", lambda uri, _: Probed(block if "stuck" in uri else lambda: asyncio.sleep(0)))
    try:
        assert "dir:/stuck did not answer" in only_problem(data, "sinks")["message"]
    finally:
        released.set()


def test_the_command_ends_although_a_sink_never_does(data):
    done = subprocess.run([sys.executable, "-c", HANGING, "doctor", "--data-dir", data], capture_output=True)
    assert done.returncode == 1
    assert b"did not answer" in done.stdout
    assert done.stderr == b""


@pytest.mark.parametrize("uri", ["mailto:office@example.org", "command:archive"])
def test_a_sink_whose_settings_are_unknown_is_said_to_be_unchecked(data, uri):
    sql(data, "INSERT INTO sinks (name) VALUES (?)", uri)
    (finding,) = findings(data, verdict="unchecked", status=0)
    assert uri in finding["message"]
    assert "--config" in finding["advice"]
