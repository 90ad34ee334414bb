"""Exit status 1 means that nobody got the fax."""

import errno
import os

import pytest

from ippfax.common import records
from ippfax.sender.document import Document
from support import builder
from support.cli import ippfax, refused, spawn
from support.daemon import Daemon

FAX = builder.plain(2).bytes()


@pytest.fixture(scope="module")
def refusing(tmp_path_factory):
    """The address of a receiver for which the fax is too long."""
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), (), "limits.pages = 1").start()
    yield daemon.url
    daemon.kill()


def test_a_refusal_by_one_recipient_when_another_has_the_fax_is_3(shared_daemon, refusing):
    done = ippfax("send", f"{shared_daemon.url},{refusing}", "-", "--json", input=FAX, status=None)
    assert [result["state"] for result in done.json["results"]] == ["delivered", "failed"]
    assert done.status == 3


def test_a_refusal_by_every_recipient_is_1(refusing):
    assert ippfax("send", f"{refusing},{refusing}/ipp/faxin/b", "-", input=FAX, status=None).status == 1


def test_a_fault_of_our_own_disk_for_one_recipient_does_not_end_the_others(shared_daemon, monkeypatch):
    readers = [Document.chunks]

    def only_once(document):
        if not readers:
            raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))
        return readers.pop()(document)

    monkeypatch.setattr(Document, "chunks", only_once)
    both = f"{shared_daemon.url},{shared_daemon.url}/ipp/faxin/b"
    results = ippfax("send", both, "-", "--json", input=FAX, status=3).json["results"]
    assert {result["state"] for result in results} == {"delivered", "failed"}


@pytest.mark.parametrize("flag, what", [("--keep", "copy"), ("--report", "report"), ("--receipt", "receipt")])
def test_a_file_that_cannot_be_written_after_delivery_is_named_in_a_note(shared_daemon, tmp_path, flag, what):
    (tmp_path / "full").symlink_to("/dev/full")
    done = ippfax("send", shared_daemon.url, "-", flag, tmp_path / "full", input=FAX, status=None)
    done.fails(0, f"the {what} could not be written to {tmp_path / 'full'}")
    assert [entry["state"] for entry in ippfax("history", "--json").json] == ["delivered"]


def test_the_report_is_written_though_the_history_cannot_be(shared_daemon, tmp_path):
    records.state_folder().mkdir(parents=True)
    (records.state_folder() / "history").touch()
    done = ippfax("send", shared_daemon.url, "-", "--report", tmp_path / "report.pdf", input=FAX, status=None)
    done.fails(0, "could not be added to the history")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("streams", [["stdout"], ["stdout", "stderr"]])
def test_output_that_cannot_be_printed_does_not_undo_a_delivery(shared_daemon, tmp_path, streams):
    (tmp_path / "fax.pdf").write_bytes(FAX)
    ippfax("trust", "add", shared_daemon.url)
    with open("/dev/full", "wb") as full:
        process = spawn("send", shared_daemon.url, tmp_path / "fax.pdf", **dict.fromkeys(streams, full))
    process.communicate()
    assert process.returncode == 0


def test_commas_alone_name_no_recipient():
    refused("send", ",", "-", input=FAX, status=2, words="names no recipient")


@pytest.mark.parametrize(
    "flags, words", [(["--at", "soon"], "is not a time"), (["--via", "mailto:a"], "is not a fax address")]
)
def test_a_wrong_flag_is_refused_before_a_password_is_wanted(unsent, flags, words):
    refused("send", unsent, "-", "--via", unsent, "--user", "bob", *flags, input=FAX, status=2, words=words)
