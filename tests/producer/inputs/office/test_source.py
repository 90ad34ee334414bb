"""Office documents. What needs LibreOffice more than once is in tests/faults/test_office.py."""

import pytest

from ippfax.pdfis.errors import Invalid, OverLimit, Unsupported
from ippfax.producer.inputs.office import formats, libreoffice
from ippfax.producer.inputs.office.review_marks import ReviewMarks
from support import needs, office
from support.pictures import encode, render
from support.produced import recognized

LETTER = office.rtf(r"\page ".join(office.PAGES))


def test_the_chosen_pages_of_a_document_arrive():
    needs.tool("soffice")
    notes = []
    pages = render(encode(LETTER, pages="2-", notes=notes), 150, "gray")
    assert [recognized(page).strip() for page in pages] == office.PAGES[1:]
    assert notes == []


def test_the_lack_of_libreoffice_is_named(monkeypatch):
    monkeypatch.setattr(libreoffice.shutil, "which", lambda _: None)
    with pytest.raises(Unsupported, match="needs LibreOffice: `apt install"):
        encode(LETTER)


@pytest.mark.parametrize(
    "content",
    [
        LETTER[:-9],
        office.letter()[:-9],
        office.zipped({"word/document.xml": "<document/>"})[:-9],
        office.zipped({"word/document.xml": "<document><p>Half of it"}),
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(2000),
    ],
    ids=["rtf", "flat", "zip", "xml", "ole"],
)
def test_a_damaged_document_is_refused(content):
    with pytest.raises(Invalid, match="cut short"):
        encode(content)


def test_a_document_that_unpacks_to_more_than_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(formats, "MAX_OFFICE_BYTES", 10_000)
    with pytest.raises(OverLimit, match="at most 10,000 bytes"):
        encode(office.zipped({"word/document.xml": " " * 20_000}))


@pytest.mark.parametrize(
    "content, marks",
    [
        pytest.param(office.tracked(), ReviewMarks.CHANGES, id="a deletion"),
        pytest.param(office.commented(), ReviewMarks.COMMENTS, id="a comment"),
        pytest.param(office.zipped({"word/document.xml": '<moveFrom author="A"/>'}), ReviewMarks.CHANGES, id="a move"),
        pytest.param(office.flat("text", "<text:tracked-changes/>"), ReviewMarks.NONE, id="tracking, but no change"),
        pytest.param(office.flat("text", '<annotation encoding="StarMath 5.0"/>'), ReviewMarks.NONE, id="a formula"),
        pytest.param(office.rtf(r"C:\\deleted \revised0 text"), ReviewMarks.NONE, id="a path in RTF"),
    ],
)
def test_changes_and_comments_are_told_from_their_lookalikes(content, marks, tmp_path):
    (tmp_path / "document").write_bytes(content)
    assert formats.prepare(tmp_path / "document", tmp_path / "copy").review_marks == marks
