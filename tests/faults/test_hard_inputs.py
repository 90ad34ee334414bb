"""A hard input gives the same pages, warnings and refusals by `encode`, by `send`, and by the daemon's conversion."""

import math

import pytest
from PIL import Image

from ippfax.ipp.constants import Status
from ippfax.producer.inputs.pictures.resolution import NO_RESOLUTION
from ippfax.producer.layout.stamps import HEAD_HEIGHT
from support import needs
from support.cli import ippfax
from support.likeness import MAX_PIXELS, SIDE, as_mupdf_shows, mismatch
from support.pictures import inked
from support.produced import sizes

FILES = sorted(path for path in (needs.SHARED / "hard-inputs").glob("*") if path.name != "README.md")
UPLOADED = [path for path in FILES if path.suffix in (".pdf", ".jpg")]
WARNINGS = {
    "annots-print.pdf": "page 1: a redaction was marked but never applied",
    "fax-one-bad-line.tif": "page 1 has 1 bad line",
    "enc-koi8_r.txt": "is read as koi8-r",
    "high-dpi-claim.png": "fitted to the paper",
    "overprint.pdf": "page 1: overprint is not simulated",
    "phone-72dpi.pdf": "fitted to the paper",
    "portfolio.pdf": "this is a portfolio",
    "poster-57-inches.pdf": "fitted to the paper",
}
# The public endpoint's workers may not look for the system's fonts, so they cannot draw a Japanese value.
NO_FONT = 'page 1: the field "f3": its text: no font has some characters'
PIXELS_OF_ONE_VALUE = 1000


def encoded(path):
    return ippfax("encode", path, "-o", "-", status=None)


def said(done, path):
    """The messages, without the names of the program and the file."""
    return [line.removeprefix("ippfax: ").removeprefix(f"{path}: ") for line in done.err.splitlines()]


def newest(daemon, folder):
    """The newest fax in the inbox, and its document."""
    fax = daemon.inbox()[-1]
    ippfax("inbox", "export", fax["id"], "-o", folder / "arrived.pdf", "--data-dir", daemon.data)
    return fax, (folder / "arrived.pdf").read_bytes()


def without_margins(page):
    """A page may shrink to make room for its head lines, so only the box around its ink stays alike."""
    ink = page.crop(inked(page))
    if max(ink.size) > SIDE:
        return ink
    sheet = Image.new("RGB", (SIDE, SIDE), "white")  # Or a few words would be compared greatly enlarged.
    sheet.paste(ink)
    return sheet


def test_the_files_are_there():
    needs.shared("hard-inputs")
    assert set(WARNINGS) < {path.name for path in FILES}


@pytest.mark.parametrize("name", WARNINGS)
def test_a_change_to_the_page_is_told(name):
    assert WARNINGS[name] in encoded(needs.shared("hard-inputs") / name).err


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_send_delivers_the_pages_and_gives_the_warnings_that_encode_does(path, shared_daemon, tmp_path):
    expected = encoded(path)
    before = len(shared_daemon.inbox())
    sent = ippfax("send", shared_daemon.url, path, status=expected.status)
    assert set(said(expected, path)) <= set(said(sent, path))
    if expected.status:
        assert len(shared_daemon.inbox()) == before
        return
    _, arrived = newest(shared_daemon, tmp_path)
    if arrived == path.read_bytes():  # It was PDF/is already.
        assert path.name in ("cr-line-ends.pdf", "hairlines.pdf")
        return
    pages = zip(as_mupdf_shows(arrived), sizes(arrived), as_mupdf_shows(expected.data), strict=True)
    for ours, (_, height), theirs in pages:
        below_head = ours.crop((0, math.ceil(ours.height * HEAD_HEIGHT / height), *ours.size))
        assert not mismatch(without_margins(below_head), without_margins(theirs)).is_visible


@pytest.mark.parametrize("path", UPLOADED, ids=lambda path: path.name)
def test_the_daemon_keeps_the_pages_and_warnings_that_encode_gives(path, shared_daemon, tmp_path):
    expected = encoded(path)
    before = len(shared_daemon.inbox())
    reply = shared_daemon.print(path.read_bytes())
    if expected.status:
        assert reply.status != Status.OK
        assert said(expected, path)[0] in reply.words
        assert len(shared_daemon.inbox()) == before
        return
    fax, arrived = newest(shared_daemon, tmp_path)
    notes = [note.removeprefix("the document: ") for note in fax["notes"]]
    allowance = MAX_PIXELS
    if path.match("form-*"):
        assert notes.pop(0).startswith(NO_FONT)
        allowance = PIXELS_OF_ONE_VALUE
    assert notes == [note for note in said(expected, path) if note != NO_RESOLUTION]
    for ours, theirs in zip(as_mupdf_shows(arrived), as_mupdf_shows(expected.data), strict=True):
        assert max(mismatch(ours, theirs)) <= allowance
