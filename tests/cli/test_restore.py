import errno
import os
import shutil
import sqlite3
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from support import data_folders as folders
from support import needs
from support.cli import COMMAND, ippfax, refused
from support.data_folders import FAX, FAX_1, FAX_2, LABELS, contents, documents, sql, subjects

# Dies as a power cut would have it, once the first of the old files has been moved aside.
CRASHING = """
import os, sys
from pathlib import Path
from ippfax import cli
rename = Path.rename
Path.rename = lambda *arguments: (rename(*arguments), os._exit(9))
cli.run(sys.argv[1:])
"""
# Leaves a log that has changed most of the tables, as a daemon that is killed does.
LEAVING_A_LOG = """
import os, sqlite3, sys
connection = sqlite3.connect(sys.argv[1], isolation_level=None)
connection.execute("PRAGMA journal_mode = WAL")
connection.execute("UPDATE faxes SET subject = printf('%.5000c', 'x')")
connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
connection.execute("UPDATE faxes SET subject = printf('%.9000c', 'y') WHERE id = 1")
os._exit(0)
"""
NOBODY = 65534


@pytest.fixture
def backup(tmp_path):
    """Of the faxes Chain and Rope."""
    source = folders.version_1(tmp_path / "source")
    (source / "identity.pem").write_text("the key")
    ippfax("backup", tmp_path / "backup", "--data-dir", source)
    return tmp_path / "backup"


@pytest.fixture
def data(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def used(data):
    """A data folder with a fax and a key that the backup does not have."""
    folders.version_1(data)
    sql(data, "UPDATE faxes SET subject = 'Newer' WHERE id = 1")
    (data / "identity.pem").write_text("another key")
    (data / "lock").touch()
    return data


@pytest.fixture
def stale_log(used):
    subprocess.run([sys.executable, "-c", LEAVING_A_LOG, used / "spool.sqlite"], check=True)
    return used


def is_sound(folder):
    try:
        return sql(folder, "PRAGMA integrity_check") == [("ok",)]
    except sqlite3.DatabaseError:
        return False


def test_a_restored_receiver_has_its_faxes_its_users_and_its_key(serve, tmp_path):
    daemon = serve()
    daemon.print(FAX)
    daemon.add_user("alice")
    fingerprint = daemon.fingerprint
    ippfax("backup", tmp_path / "backup", "--data-dir", daemon.data)
    daemon.kill()
    shutil.rmtree(daemon.data)
    ippfax("restore", tmp_path / "backup", "--data-dir", daemon.data)
    daemon.start()
    assert ippfax("inbox", "export", 1, "-o", "-", "--data-dir", daemon.data).data == FAX
    assert [user["name"] for user in ippfax("user", "list", "--json", "--data-dir", daemon.data).json] == ["alice"]
    assert daemon.fingerprint == fingerprint


def test_what_release_0_1_0_stored_is_restored_privately(data):
    before = contents(folders.V1)
    ippfax("restore", folders.V1, "--data-dir", data)
    assert contents(folders.V1) == before
    assert {stat.S_IMODE(path.stat().st_mode) for path in (data, *data.rglob("*"))} == {0o600, 0o700}
    assert documents(data) == documents(folders.V1)
    assert subjects(data) == ["Chain", "Rope"]


def test_a_backup_by_sqlite_and_a_copy_of_the_files_is_restored(serve, data, tmp_path):
    daemon = serve()
    daemon.print(FAX, {"job-name": "By hand"})
    copy = shutil.copytree(daemon.data, tmp_path / "copy", ignore=shutil.ignore_patterns("spool.sqlite*", "scratch"))
    needs.run("sqlite3", daemon.data / "spool.sqlite", f".backup {copy}/spool.sqlite")
    ippfax("restore", copy, "--data-dir", data)
    assert subjects(data) == ["By hand"]
    assert (data / "identity.pem").read_bytes() == (daemon.data / "identity.pem").read_bytes()


def test_a_plain_copy_is_restored_with_what_its_own_log_holds(serve, data):
    daemon = serve()
    daemon.print(FAX, {"job-name": "In the log"})
    daemon.kill()
    ippfax("restore", daemon.data, "--data-dir", data)
    assert subjects(data) == ["In the log"]


def test_a_backup_that_a_receiver_has_run_in_is_restored_as_a_plain_copy(serve, data, tmp_path):
    ippfax("backup", tmp_path / "backup", "--data-dir", folders.V1)
    daemon = serve(data=tmp_path / "backup")
    daemon.print(FAX, {"job-name": "Later"})
    daemon.kill()
    ippfax("restore", daemon.data, "--data-dir", data)
    assert subjects(data) == ["Chain", "Later", "Rope"]


def test_copying_a_backup_by_hand_beside_a_stale_log_corrupts_it(backup, stale_log):
    """This is the fault that the next two tests must not show."""
    sql(backup, "PRAGMA journal_mode = WAL")
    shutil.copy(backup / "spool.sqlite", stale_log)
    assert not is_sound(stale_log)


def test_a_stale_log_goes_aside_with_its_own_database(backup, stale_log):
    ippfax("restore", backup, "--force", "--data-dir", stale_log)
    (aside,) = stale_log.glob("replaced-*")
    assert is_sound(stale_log)
    assert subjects(stale_log) == ["Chain", "Rope"]
    assert sql(aside, "SELECT length(subject) FROM faxes WHERE id = 1") == [(9000,)]


def test_a_stale_log_by_itself_needs_no_force(backup, stale_log, tmp_path):
    (tmp_path / "emptied").mkdir()
    for name in ("spool.sqlite-wal", "spool.sqlite-shm"):
        shutil.copy(stale_log / name, tmp_path / "emptied")
    ippfax("restore", backup, "--data-dir", tmp_path / "emptied")
    assert is_sound(tmp_path / "emptied")
    assert subjects(tmp_path / "emptied") == ["Chain", "Rope"]


def test_a_stale_log_in_the_backup_is_ignored(backup, stale_log, tmp_path):
    shutil.copy(stale_log / "spool.sqlite-wal", backup)
    ippfax("restore", backup, "--data-dir", tmp_path / "new")
    assert subjects(tmp_path / "new") == ["Chain", "Rope"]


@pytest.mark.parametrize("name", ["spool.sqlite", "identity.pem", "faxes/202601/other.pdf"])
def test_nothing_is_overwritten_unasked(backup, data, name):
    (data / name).parent.mkdir(parents=True)
    (data / name).write_text("precious")
    refused("restore", backup, "--data-dir", data, status=1, words="--force")
    assert contents(data) == {name: b"precious"}


def test_force_moves_the_old_data_aside_whole(backup, used):
    before = contents(used)
    done = ippfax("restore", backup, "--force", "--data-dir", used)
    (aside,) = used.glob("replaced-*")
    assert str(aside) in done.out
    assert contents(aside) | {"lock": b""} == before
    assert (used / "identity.pem").read_text() == "the key"


def test_what_was_moved_aside_can_be_restored_again(backup, used):
    ippfax("restore", backup, "--force", "--data-dir", used)
    (aside,) = used.glob("replaced-*")
    ippfax("restore", aside, "--force", "--data-dir", used)
    assert subjects(used) == ["Chain", "Newer"]


def test_a_key_that_the_backup_lacks_stays(used):
    ippfax("restore", folders.V1, "--force", "--data-dir", used)
    assert (used / "identity.pem").read_text() == "another key"


def test_a_running_receiver_is_not_restored_over(backup, serve):
    daemon = serve()
    daemon.print(FAX, {"job-name": "Live"})
    refused("restore", backup, "--force", "--data-dir", daemon.data, status=1, words="stop it first")
    assert subjects(daemon.data) == ["Live"]


@pytest.mark.parametrize("damage", [Path.unlink, folders.change_a_byte])
@pytest.mark.parametrize("name", [*LABELS, "identity.pem", "spool.sqlite"])
def test_a_damaged_backup_is_refused_before_anything_is_touched(backup, used, name, damage):
    damage(backup / name)
    before = contents(used)
    done = ippfax("restore", backup, "--force", "--data-dir", used, status=1)
    assert LABELS.get(name, name) in done.err
    assert contents(used) == before


def test_the_rest_of_a_damaged_backup_is_restored_when_asked(backup, data):
    (backup / FAX_1).unlink()
    folders.change_a_byte(backup / FAX_2)
    done = ippfax("restore", backup, "--allow-damaged", "--data-dir", data)
    assert "fax 1" in done.err
    assert documents(data) == documents(backup)


@pytest.mark.parametrize(
    "damage, words",
    [
        (folders.wreck_database, "spool.sqlite"),
        (lambda folder: (folder / "spool.sqlite").write_bytes(b""), "is empty"),
        (lambda folder: (folder / "backup.json").write_text('{"version": 1}'), "backup.json"),
        (lambda folder: sql(folder, "PRAGMA user_version = 99"), "newer ippfax"),
        (lambda folder: sql(folder, "UPDATE faxes SET name = '../../x' WHERE id = 1"), "has the name"),
        (shutil.rmtree, "is not a backup"),
    ],
)
def test_a_backup_that_cannot_be_understood_is_never_restored(backup, data, damage, words):
    damage(backup)
    refused("restore", backup, "--allow-damaged", "--data-dir", data, status=1, words=words)
    assert not data.exists()


@pytest.mark.parametrize("place", [".", "..", "inside"])
def test_a_backup_and_a_data_folder_that_overlap_are_refused(backup, place):
    refused("restore", backup, "--force", "--data-dir", backup / place, status=1, words="overlap")


def test_a_restore_that_fails_half_way_puts_everything_back(backup, used, monkeypatch):
    rename = Path.rename

    def failing(source, target):
        if source.parent.name == ".restoring" and source.name == "uuid":
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return rename(source, target)

    before = contents(used)
    monkeypatch.setattr(Path, "rename", failing)
    refused("restore", backup, "--force", "--data-dir", used, status=1, words="Input/output error")
    assert contents(used) == before


def test_a_restore_that_was_cut_short_must_be_run_again(backup, used):
    subprocess.run([sys.executable, "-c", CRASHING, "restore", backup, "--force", "--data-dir", used])
    refused("inbox", "list", "--data-dir", used, status=1, words="was cut short")
    ippfax("restore", backup, "--force", "--data-dir", used)
    assert subjects(used) == ["Chain", "Rope"]


def test_the_data_folder_may_be_a_mount_point_and_the_backup_read_only(backup, used, tmp_path):
    (tmp_path / "mounted").mkdir()
    sql(backup, "PRAGMA journal_mode = WAL")  # As a receiver's is. SQLite wants to write beside such a database.
    (backup / "backup.json").unlink()
    mounts = f'mount --bind {used} {tmp_path}/mounted && mount --bind -o ro {backup} {backup} && exec "$@"'
    restore = [*COMMAND, "restore", backup, "--force", "--data-dir", tmp_path / "mounted"]
    needs.run(*needs.namespace("--mount"), "sh", "-c", mounts, "sh", *restore)
    assert subjects(used) == ["Chain", "Rope"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
def test_what_root_restores_belongs_to_the_owner_of_the_data_folder(backup, data):
    data.mkdir()
    os.chown(data, NOBODY, NOBODY)
    ippfax("restore", backup, "--data-dir", data)
    assert {path.stat().st_uid for path in data.rglob("*")} == {NOBODY}
