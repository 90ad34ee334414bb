"""A watched folder on a share, with other users' files, and with a daemon that is killed."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest

from support import builder, needs, scans
from support.cli import COMMAND, ippfax
from support.daemon import until
from support.scans import Watched, faxes, files_in, folder_source, seeds_in


def test_a_file_that_never_gets_its_end_is_set_aside_at_last(serve, tmp_path):
    daemon = serve(config=folder_source(tmp_path / "in", abandon_seconds=0.5))
    (tmp_path / "in/cut.tif").write_bytes(scans.tiff(1)[:100])
    (tmp_path / "in/empty.pdf").touch()
    watched = Watched(daemon, tmp_path / "in")
    assert "left unfinished" in watched.reason("cut.tif")
    assert "it is empty" in watched.reason("empty.pdf")
    assert "ippfax_unreadable_total 2.0" in daemon.get("/metrics")[1]


def test_a_full_disk_leaves_the_file_for_later_and_a_reload_adds_a_source(serve, tmp_path):
    first = folder_source(tmp_path / "in")
    daemon = serve(config=f"limits.free_bytes = {2**52}\n{first}")
    (tmp_path / "in/scan.tif").write_bytes(scans.tiff(1))
    until(lambda: "is down: the receiver's disk is full" in daemon.log)
    (daemon.folder / "ippfax.toml").write_text(first + folder_source(tmp_path / "second"))
    (tmp_path / "second/scan.tif").write_bytes(scans.tiff(2))
    daemon.process.send_signal(signal.SIGHUP)
    assert sorted(map(seeds_in, faxes(daemon, 2))) == [[1], [2]]


def test_a_sink_that_is_the_same_folder_by_another_name_makes_no_loop(serve, tmp_path):
    config = folder_source(tmp_path / "in")
    (tmp_path / "out").symlink_to(tmp_path / "in")
    (tmp_path / "in/scan.tif").write_bytes(scans.tiff(1))
    daemon = serve("--sink", f"dir:{tmp_path}/out", config=config)
    until(lambda: "is also the folder of the sink" in daemon.log)
    assert daemon.inbox() == []


def test_a_link_in_place_of_our_own_subfolder_is_not_followed(serve, tmp_path):
    config = folder_source(tmp_path / "in")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "in/unreadable").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "in/junk").write_text("These are only words.")
    daemon = serve(config=config)
    until(lambda: "unreadable must be a folder" in daemon.log)
    assert files_in(tmp_path / "elsewhere") == []


def test_strict_holds_for_a_folder_too(serve, tmp_path):
    daemon = serve(config="strict = true\n" + folder_source(tmp_path / "in"))
    watched = Watched(daemon, tmp_path / "in")
    (tmp_path / "in/scan.tif").write_bytes(scans.tiff(1))
    assert "not PDF/is" in watched.reason("scan.tif")
    watched.let_a_later_file_pass()


@pytest.mark.parametrize(
    "step",
    [
        ("ippfax.sources.tray", "_sync", "before"),
        ("ippfax.sources.tray", "Tray.claim", "after"),
        ("ippfax.storage.spool", "Spool.keep", "after"),
        ("ippfax.storage.faxes", "FaxRepository.add", "after"),
        ("ippfax.sources.tray", "Tray.remove", "before"),
        ("ippfax.sources.tray", "Tray.remove", "after"),
    ],
    ids=lambda step: f"{step[2]} {step[1]}",
)
def test_a_kill_at_any_step_leaves_each_file_as_one_fax(serve, tmp_path, step):
    daemon = serve(config=folder_source(tmp_path / "in"), command=scans.dying(*step))
    for name in ("a.tif", "b.tif"):
        (tmp_path / "in" / name).write_bytes(scans.tiff(1, 2))
    assert daemon.process.wait(45) == -signal.SIGKILL
    daemon.command = COMMAND
    daemon.start()
    until(lambda: not files_in(tmp_path / "in"))
    assert [(fax["subject"], seeds_in(fax)) for fax in daemon.inbox()] == [("a.tif", [1, 2]), ("b.tif", [1, 2])]


def test_a_fax_that_is_deleted_between_a_kill_and_the_restart_does_not_come_back(serve, tmp_path):
    command = scans.dying("ippfax.sources.tray", "Tray.remove", "before")
    daemon = serve(config=folder_source(tmp_path / "in"), command=command)
    (tmp_path / "in/a.tif").write_bytes(scans.tiff(1))
    daemon.process.wait(45)
    ippfax("inbox", "delete", 1, "--data-dir", daemon.data)
    daemon.command = COMMAND
    daemon.start()
    until(lambda: not files_in(tmp_path / "in"))
    assert daemon.inbox() == []


def test_a_scanner_that_closes_the_file_after_each_page_makes_one_fax_with_the_default_times(serve, tmp_path):
    daemon = serve(config=folder_source(tmp_path / "in", settle_seconds=None, poll_seconds=None))
    # The second pause is longer than the 10 seconds that a file is given at first.
    for seed, pause in ((1, 7), (2, 14), (3, 0)):
        (tmp_path / "page.tif").write_bytes(scans.tiff(seed))
        needs.run("tiffcp", "-a", tmp_path / "page.tif", tmp_path / "in/scan.tif")
        time.sleep(pause)
    until(daemon.inbox, seconds=90)
    assert list(map(seeds_in, daemon.inbox())) == [[1, 2, 3]]


@pytest.fixture
def unprivileged():
    """The command of a daemon that has no more right to another user's files than a service has."""
    if os.geteuid():
        needs.lack("only root can make another user's files")
    return [needs.tool("setpriv"), "--bounding-set", "-lease,-dac_override,-dac_read_search", *COMMAND]


def test_another_users_file_waits_while_it_is_open_even_if_it_is_renamed(serve, tmp_path, unprivileged):
    watched = Watched(serve(config=folder_source(tmp_path / "in"), command=unprivileged), tmp_path / "in")
    watched.let_a_later_file_pass()
    with (tmp_path / "in/.draft").open("wb", buffering=0) as file:
        os.fchown(file.fileno(), 65534, 65534)
        file.write(scans.tiff(1))
        (tmp_path / "in/.draft").rename(tmp_path / "in/scan.tif")
        until(lambda: "scan.tif in dir:" in watched.daemon.log)
        (tmp_path / "in/scan.tif").read_bytes()  # A reader comes and goes.
        watched.let_a_later_file_pass()
        assert watched.taken("scan.tif") == []
        file.seek(0)
        file.write(scans.tiff(1, 2))
    os.utime(tmp_path / "in/scan.tif")
    assert list(map(seeds_in, until(lambda: watched.taken("scan.tif")))) == [[1, 2]]


def test_a_file_that_may_not_be_read_is_set_aside(serve, tmp_path, unprivileged):
    config = folder_source(tmp_path / "in")
    (tmp_path / "in/scan.tif").write_bytes(scans.tiff(1))
    (tmp_path / "in/scan.tif").chmod(0o600)
    os.chown(tmp_path / "in/scan.tif", 65534, 65534)
    watched = Watched(serve(config=config, command=unprivileged), tmp_path / "in")
    assert "no permission to read it" in watched.reason("scan.tif")


@contextmanager
def share(tmp_path):
    """`server` as seen through FUSE at `share`. Who has a file open on the server cannot be seen from there."""
    if os.geteuid() or not os.path.exists("/dev/fuse"):  # No package can mend either, so CI may skip too.
        pytest.skip("mounting a share needs root and FUSE")
    for name in ("server", "share"):
        (tmp_path / name).mkdir()
    options = "attr_timeout=0,entry_timeout=0"
    process = subprocess.Popen([needs.tool("bindfs"), "-f", "-o", options, tmp_path / "server", tmp_path / "share"])
    try:
        until(lambda: os.path.ismount(tmp_path / "share"))
        yield process
    finally:
        process.kill()
        process.wait()
        needs.run("umount", "--lazy", tmp_path / "share")


def test_on_a_share_a_whole_file_is_given_minutes_by_default(serve, tmp_path):
    with share(tmp_path):
        config = "".join(folder_source(tmp_path / name, settle_seconds=None) for name in ("share", "local"))
        (tmp_path / "server/far.tif").write_bytes(scans.tiff(1))
        watched = Watched(serve(config=config), tmp_path / "local")
        watched.let_a_later_file_pass()
        watched.let_a_later_file_pass()
        assert files_in(tmp_path / "server") == ["far.tif"]


def test_on_a_share_a_writer_that_outlasts_the_wait_loses_nothing(serve, tmp_path):
    with share(tmp_path):
        daemon = serve(config=folder_source(tmp_path / "share"))
        with (tmp_path / "server/scan.tif").open("wb", buffering=0) as file:
            file.write(scans.tiff(1))
            faxes(daemon, 1)
            daemon.kill()
            daemon.start()
            file.seek(0)
            file.write(scans.tiff(1, 2))
        first, second = faxes(daemon, 2)
        assert (seeds_in(first), seeds_in(second)) == ([1], [1, 2])
        assert "an earlier fax may have only a part of it" in second["notes"][0]
        (daemon.folder / "ippfax.toml").write_text(folder_source(tmp_path / "share", abandon_seconds=1))
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: not files_in(tmp_path / "server"))
        assert len(daemon.inbox()) == 2


def test_on_a_share_a_locked_file_waits(serve, tmp_path):
    with share(tmp_path), (tmp_path / "share/scan.tif").open("wb", buffering=0) as file:
        os.lockf(file.fileno(), os.F_LOCK, 0)
        file.write(scans.tiff(1))
        daemon = serve(config=folder_source(tmp_path / "share"))
        until(lambda: "still open for writing" in daemon.log)
        assert daemon.inbox() == []
        file.close()
        assert seeds_in(faxes(daemon, 1)[0]) == [1]


def test_a_share_that_hangs_holds_up_neither_the_start_nor_other_faxes_nor_the_end(serve, tmp_path):
    with share(tmp_path) as server:
        config = folder_source(tmp_path / "share") + folder_source(tmp_path / "local")
        (tmp_path / "server/far.tif").write_bytes(scans.tiff(1))
        server.send_signal(signal.SIGSTOP)
        watched = Watched(daemon := serve(config=config), tmp_path / "local")
        watched.let_a_later_file_pass()
        assert daemon.print(builder.plain().bytes()).status == 0
        doctor = [*COMMAND, "doctor", "--config", daemon.folder / "ippfax.toml", "--data-dir", daemon.data]
        assert b"share did not answer" in subprocess.run(doctor, capture_output=True, timeout=60).stdout
        until(lambda: "share does not answer" in daemon.log)
        assert "ippfax_sources_down 1.0" in daemon.get("/metrics")[1]
        assert daemon.stop() == 0
        daemon.start()
        server.send_signal(signal.SIGCONT)
        assert list(map(seeds_in, until(lambda: watched.taken("far.tif")))) == [[1]]
