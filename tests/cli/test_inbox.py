import datetime
import shutil

import pytest
from PIL import Image

from support import builder, servers
from support.cli import ippfax, refused
from support.pictures import difference, ink

FAX = builder.plain().bytes()


def receive_two_faxes(daemon):
    daemon.print(FAX, {"job-name": "Rope \x1b]0;x\x07 order", "requesting-user-name": "\u202edepot"})
    daemon.print(builder.ordinary_pdf("BT /F1 9 Tf 9 9 Td (anchor chain) Tj ET"))
    daemon.delivered(2)


@pytest.fixture(scope="module")
def stopped_daemons_data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inbox")
    with servers.running(folder, "--sink", f"dir:{folder}/out") as daemon:
        receive_two_faxes(daemon)
        daemon.stop()
    return daemon.data


@pytest.fixture
def where(stopped_daemons_data, tmp_path):
    """The option that names this test's own copy of that folder."""
    return "--data-dir", shutil.copytree(stopped_daemons_data, tmp_path / "data")


@pytest.fixture
def daemon(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out")
    receive_two_faxes(daemon)
    return daemon


def search(words, where):
    return ippfax("inbox", "list", "--json", "--search", words, *where).json


@pytest.mark.parametrize("command", ["list", "show 1"])
def test_a_senders_text_cannot_control_the_terminal(where, command):
    shown = ippfax("inbox", *command.split(), *where).out
    assert "Rope" in shown
    assert [line for line in shown.split("\n") if not line.isprintable()] == []


def test_a_fax_is_found_by_the_beginning_of_a_word_in_it(where):
    assert [fax["id"] for fax in search("anch", where)] == [2]


def test_a_fax_is_found_by_its_day(where):
    (fax,) = search("anch", where)
    day = datetime.datetime.fromisoformat(fax["received"]).astimezone().date()
    assert fax["id"] in [each["id"] for each in search(day, where)]


def test_another_day_finds_nothing(where):
    assert search("2001-01-01", where) == []


def test_a_fax_is_exported_as_it_came(where):
    assert ippfax("inbox", "export", 1, "-o", "-", *where).data == FAX


def test_a_fax_is_exported_as_a_picture(where, tmp_path):
    ippfax("inbox", "export", 1, "-o", tmp_path / "a.png", *where)
    assert difference(Image.open(tmp_path / "a.png"), ink(seed=0)) == 0


def test_an_export_in_an_unknown_format_is_refused(where, tmp_path):
    refused("inbox", "export", 2, "-o", tmp_path / "fax.jpg", *where, status=2, words="cannot be written as .jpg")


def test_a_reprint_waits_for_the_daemon(daemon, tmp_path):
    daemon.stop()
    ippfax("inbox", "reprint", 1, "--data-dir", daemon.data)
    daemon.start().delivered(2)
    assert len(list((tmp_path / "out").iterdir())) == 3


def test_nothing_is_deleted_while_one_of_the_faxes_waits_for_a_sink(where):
    ippfax("inbox", "reprint", 1, *where)
    refused("inbox", "delete", 1, 2, *where, status=1, words="add --force")
    assert len(ippfax("inbox", "list", "--json", *where).json) == 2


def test_faxes_are_purged_with_their_files_while_the_daemon_runs(daemon):
    ippfax("inbox", "delete", 1, 2, "--data-dir", daemon.data)
    assert daemon.inbox() == []
    assert ippfax("inbox", "purge", "--all", "--json", "--data-dir", daemon.data).json == [1, 2]
    assert daemon.stored_files() == []


def test_a_deleted_fax_cannot_be_shown(where):
    ippfax("inbox", "delete", 1, *where)
    refused("inbox", "show", 1, *where, status=1, words="no fax 1")


def test_a_folder_that_no_receiver_has_used_is_refused(tmp_path):
    refused("inbox", "list", "--data-dir", tmp_path / "typo", status=1, words="no receiver has run")


@pytest.mark.parametrize("suffix, magic", [("pbm", b"P4"), ("pgm", b"P5"), ("PGM", b"P5"), ("ppm", b"P6")])
def test_an_export_is_the_kind_of_picture_that_its_name_promises(shared_daemon, tmp_path, suffix, magic):
    fax_id = shared_daemon.print(builder.plain().bytes()).job.one("job-id", int)
    ippfax("inbox", "export", fax_id, "-o", tmp_path / f"x.{suffix}", "--data-dir", shared_daemon.data)
    assert (tmp_path / f"x.{suffix}").read_bytes()[:2] == magic
    assert difference(Image.open(tmp_path / f"x.{suffix}").convert("1"), ink(seed=0)) == 0
