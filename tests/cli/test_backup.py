import errno
import hashlib
import os
import stat
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from ippfax.storage.copying import Copier
from ippfax.storage.store import Store
from support import data_folders as folders
from support.cli import ippfax, refused, spawn
from support.data_folders import FAX, FAX_1, FAX_2, JOB_1, LABELS, ORIGINAL_2, contents, documents, sql

# Dies as a power cut would have it, once the first document has been copied.
CRASHING = """
import os, sys
from ippfax import cli
from ippfax.storage.copying import Copier
copy = Copier.copy
Copier.copy = lambda *arguments: (copy(*arguments), os._exit(9))
cli.run(sys.argv[1:])
"""


@pytest.fixture
def data(tmp_path):
    return folders.version_1(tmp_path / "data")


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup"


def before_first_copy(monkeypatch, action):
    """That is after the database has been saved."""
    copy = Copier.copy

    def hooked(*arguments):
        monkeypatch.setattr(Copier, "copy", copy)
        action()
        copy(*arguments)

    monkeypatch.setattr(Copier, "copy", hooked)


def test_documents_originals_and_outgoing_jobs_are_saved(data, backup):
    ippfax("backup", backup, "--data-dir", data)
    assert documents(backup) == documents(folders.V1)


def test_a_version_1_spool_is_neither_changed_nor_migrated(data, backup):
    ippfax("backup", backup, "--data-dir", data)
    assert contents(data) == contents(folders.V1)
    assert sql(backup, "PRAGMA user_version") == [(1,)]


@pytest.mark.parametrize("name", ["identity.pem", "uuid", "pins.json", "notes.txt", "out/2026/a.pdf", "faxes/lost.pdf"])
def test_the_key_the_pins_and_whatever_is_unknown_are_saved(data, backup, name):
    (data / name).parent.mkdir(parents=True, exist_ok=True)
    (data / name).write_text("worth keeping")
    ippfax("backup", backup, "--data-dir", data)
    assert (backup / name).read_text() == "worth keeping"


@pytest.mark.parametrize("name", ["lock", "scratch/upload", "pictures/a.png", "replaced-1/uuid", ".uuid.1f.part"])
def test_what_is_passing_is_left_out(data, backup, name):
    (data / name).parent.mkdir(exist_ok=True)
    (data / name).write_text("passing")
    ippfax("backup", backup, "--data-dir", data)
    assert name not in contents(backup)


def test_a_pipe_in_the_data_folder_is_not_waited_for(data, backup):
    os.mkfifo(data / "printer")
    ippfax("backup", backup, "--data-dir", data)
    assert not (backup / "printer").exists()


def test_a_backup_is_private_even_in_a_folder_that_was_not(data, backup):
    backup.mkdir()
    backup.chmod(0o755)
    ippfax("backup", backup, "--data-dir", data)
    assert {stat.S_IMODE(path.stat().st_mode) for path in (backup, *backup.rglob("*"))} == {0o600, 0o700}


def test_the_data_folder_may_come_from_the_configuration(data, backup, tmp_path):
    (tmp_path / "ippfax.toml").write_text(f'data_dir = "{data}"')
    ippfax("backup", backup, "--config", tmp_path / "ippfax.toml")
    assert documents(backup) == documents(data)


def test_a_fax_that_a_crash_left_in_the_log_is_saved(serve, backup):
    daemon = serve()
    daemon.print(FAX, {"job-name": "In the log"})
    daemon.kill()
    before = contents(daemon.data)
    ippfax("backup", backup, "--data-dir", daemon.data)
    assert contents(daemon.data) == before
    assert folders.subjects(backup) == ["In the log"]


@pytest.mark.parametrize("damage", [Path.unlink, folders.change_a_byte])
@pytest.mark.parametrize("name", LABELS)
def test_a_bad_document_is_named_and_the_rest_is_saved(data, backup, name, damage):
    damage(data / name)
    done = ippfax("backup", backup, "--data-dir", data, status=1)
    assert f"{LABELS[name]} ({name})" in done.err
    assert documents(backup) == documents(data)


def test_with_a_damaged_database_the_documents_are_still_saved(data, backup):
    folders.wreck_database(data)
    done = ippfax("backup", backup, "--data-dir", data, status=1)
    assert "spool.sqlite" in done.err
    assert documents(backup) == documents(data)


def test_a_fax_that_is_deleted_meanwhile_is_left_out_whole(data, backup, monkeypatch):
    before_first_copy(monkeypatch, lambda: ippfax("inbox", "delete", 2, "--force", "--purge", "--data-dir", data))
    ippfax("backup", backup, "--data-dir", data)
    assert set(documents(backup)) == {FAX_1, JOB_1}
    assert sql(backup, "SELECT id FROM faxes") == [(1,)]
    assert sql(backup, "SELECT rowid FROM words") == [(1,)]
    assert sql(backup, "SELECT * FROM deliveries") == []
    assert sql(backup, "SELECT transmission FROM deleted") == [("stored-0002",)]


def test_a_fax_that_arrives_meanwhile_is_left_for_the_next_backup(serve, backup, monkeypatch):
    daemon = serve()
    daemon.print(FAX, {"job-name": "Early"})
    before_first_copy(monkeypatch, lambda: daemon.print(FAX, {"job-name": "Late"}))
    ippfax("backup", backup, "--data-dir", daemon.data)
    assert len(documents(backup)) == 1
    assert folders.subjects(backup) == ["Early"]


def test_backups_and_the_doctor_agree_with_a_receiver_that_takes_and_deletes_faxes(serve, tmp_path):
    daemon = serve()
    for _ in range(5):
        daemon.print(FAX)
    done = threading.Event()

    def churn():
        with closing(Store(daemon.data)) as store:
            for oldest in range(1, 5000):
                daemon.print(FAX)
                store.faxes.delete(store.faxes.get(oldest))
                if done.is_set():
                    return

    def succeeds(*arguments):
        process = spawn(*arguments, "--data-dir", daemon.data)
        output = process.communicate()
        assert process.returncode == 0, output

    backups = [tmp_path / f"backup{number}" for number in range(3)]
    with ThreadPoolExecutor() as pool:
        churning = pool.submit(churn)
        try:
            for backup in backups:
                succeeds("backup", backup)
            succeeds("doctor")
        finally:
            done.set()
        churning.result()
    for backup in backups:
        saved = {Path(name).stem: hashlib.sha256(data).hexdigest() for name, data in documents(backup).items()}
        assert saved == dict(sql(backup, "SELECT name, sha256 FROM faxes"))


def test_a_second_backup_leaves_the_first_alone(data, backup):
    ippfax("backup", backup, "--data-dir", data)
    first = contents(backup)
    (data / FAX_2).unlink()
    refused("backup", backup, "--data-dir", data, status=1, words="holds a backup already")
    assert contents(backup) == first


def test_a_folder_that_has_other_files_is_refused(data, backup):
    backup.mkdir()
    (backup / "letter.txt").write_text("mine")
    refused("backup", backup, "--data-dir", data, status=1, words="is not empty")
    assert contents(backup) == {"letter.txt": b"mine"}


def test_a_backup_inside_the_data_folder_is_refused(data):
    refused("backup", data / "backup", "--data-dir", data, status=1, words="inside the data folder")


def test_a_mistyped_data_folder_is_not_backed_up_as_an_empty_one(backup, tmp_path):
    refused("backup", backup, "--data-dir", tmp_path / "typo", status=1, words="no receiver has run")
    assert not backup.exists()


def test_a_newer_spool_is_refused(data, backup):
    sql(data, "PRAGMA user_version = 99")
    refused("backup", backup, "--data-dir", data, status=1, words="newer ippfax")


def test_a_backup_that_fills_its_disk_leaves_nothing(data, backup, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before_first_copy(monkeypatch, full)
    refused("backup", backup, "--data-dir", data, status=1, words="No space left")
    assert not backup.exists()


def test_a_backup_that_was_cut_short_is_not_taken_for_whole(data, backup, tmp_path):
    subprocess.run([sys.executable, "-c", CRASHING, "backup", backup, "--data-dir", data])
    assert FAX_1 in documents(backup)
    assert ORIGINAL_2 not in documents(backup)
    assert not (backup / "spool.sqlite").exists()
    refused("restore", backup, "--allow-damaged", "--data-dir", tmp_path / "new", status=1, words="never finished")
