import hashlib
from pathlib import Path

import pytest

import ippfax as library
from support import builder
from support.cli import ippfax, refused
from support.pictures import photo, render, saved

FAX = builder.plain(2).bytes()


def test_pdfis_goes_out_unchanged(shared_daemon):
    result = ippfax("send", shared_daemon.url, "-", "--json", "--subject", "Rope", input=FAX).json
    assert result["sha256"] == hashlib.sha256(FAX).hexdigest()
    assert result["pages"] == 2


def test_anything_else_is_encoded_and_gets_head_lines(shared_daemon):
    ippfax("send", shared_daemon.url, "-", "--from", "Zoë, Ltd; Port", "--to", "Depot", input=b"words")
    fax = shared_daemon.inbox()[-1]
    assert fax["sender"] == "Zoë, Ltd; Port"
    assert fax["recipient"] == "Depot"
    assert library.check(fax["path"]).conforms
    assert b"/Fis_OrigID" in Path(fax["path"]).read_bytes()


@pytest.mark.parametrize(
    "data, words",
    [
        (bytes(range(256)), "standard input: this is not a document"),
        (FAX[:-400], "ends early"),
        (builder.plain().bytes(b"/Height 300", b"/Height 900"), "page 1 is damaged"),
        (saved(photo(), "PNG")[:900], "cut short"),
    ],
    ids=["not a document", "short fax", "damaged fax", "short picture"],
)
def test_bad_input_gets_one_line_and_sends_nothing(unsent, data, words):
    refused("send", unsent, "-", input=data, status=1, words=words)


def test_a_missing_file_sends_nothing(unsent, tmp_path):
    refused("send", unsent, tmp_path / "gone.pdf", status=1, words="gone.pdf: cannot be read")


def test_a_receipt_that_could_not_be_written_sends_nothing(unsent, tmp_path):
    refused("send", unsent, "-", "--receipt", tmp_path / "no" / "r", input=FAX, status=1, words="nothing was sent")


@pytest.mark.parametrize(
    "destination, words",
    [
        ("http://127.0.0.1", "must begin with ippfax://"),
        ("alice", "neither a contact nor an address"),
        ("tel:1234", "add --via"),
        ("+1 555 0100", "add --via"),
    ],
)
def test_a_wrong_destination_gets_one_line_and_sends_nothing(unsent, destination, words):
    refused("send", destination, "-", status=2, words=words)


@pytest.mark.parametrize("arguments, words", [((), "at least one FILE"), (("-", "--dpi", 72), "--dpi")])
def test_wrong_usage_gets_one_line_and_sends_nothing(unsent, arguments, words):
    refused("send", unsent, *arguments, status=2, words=words)


def test_a_preview_sends_nothing(unsent, tmp_path):
    ippfax("send", unsent, "-", "--message", "Hello", "--preview", tmp_path / "preview.pdf", input=b"words")


def test_a_preview_is_what_would_be_sent(shared_daemon, tmp_path):
    flags = ("--from", "Depot", "--message", "Hello")
    ippfax("send", shared_daemon.url, "-", *flags, "--preview", tmp_path / "preview.pdf", input=b"words")
    ippfax("send", shared_daemon.url, "-", *flags, input=b"words")
    previewed = render((tmp_path / "preview.pdf").read_bytes(), 100)
    sent = render(Path(shared_daemon.inbox()[-1]["path"]).read_bytes(), 100)
    assert len(previewed) == 2
    assert previewed[1].tobytes() == sent[1].tobytes()  # The first page has the time.
