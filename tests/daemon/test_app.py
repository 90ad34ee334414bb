"""Starting and stopping."""

from ippfax.ipp.constants import Status
from support import builder
from support.cli import spawn
from support.daemon import Upload, listening, until
from support.stored_faxes import assert_holds

FAX = builder.plain(3).bytes()


def failed_start(port, folder):
    """The one line with which `serve` gives up."""
    process = spawn("serve", "--listen", f"127.0.0.1:{port}", "--data-dir", folder)
    (line,) = process.communicate(timeout=30)[1].splitlines()
    assert process.returncode == 1
    return line


def test_a_port_that_is_in_use_gets_one_line_and_no_data_folder(shared_daemon, tmp_path):
    assert b"already in use" in failed_start(shared_daemon.port, tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_a_folder_that_is_in_use_gets_one_line(shared_daemon):
    assert b"another receiver" in failed_start(0, shared_daemon.data)


def test_a_first_start_says_how_to_get_in(shared_daemon):
    until(lambda: "ippfax user add" in shared_daemon.log)


def test_the_keys_and_the_spool_are_private(shared_daemon):
    shared_daemon.print(builder.ordinary_pdf("q Q"))
    paths = [shared_daemon.data, *shared_daemon.data.rglob("*")]
    assert [path for path in paths if path.stat().st_mode & 0o077] == []


def test_sigterm_lets_an_upload_finish(serve):
    daemon = serve()
    upload = Upload(daemon).send(FAX[:999])
    until(daemon.stored_files)
    daemon.process.terminate()
    until(lambda: not listening(daemon.port))
    assert upload.send(FAX[999:]).finish().status == Status.OK
    assert daemon.process.wait(30) == 0
    assert_holds(daemon, FAX, 1)
