import io
import re
import shutil

import pikepdf
import pytest

import ippfax
from ippfax.pdfis import limits
from support import needs
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import at_dpi, by_ghostscript, by_pdfium, differences, encode, ink, inked, photo, render

HOSTILE = "Grüße) show (\\\n%%EOF\n>> quit"


@pytest.fixture(autouse=True)
def ghostscript():
    needs.tool("gs")


def test_a_real_document_looks_as_ghostscript_draws_it():
    source = needs.shared("corpus/documents/document-a4.ps").read_bytes()
    assert differences(render(encode(source)), by_ghostscript(source), 60) < 10


def test_eps_is_cut_to_its_bounding_box():
    (page,) = render(encode(b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 100 100 172 136\n100 100 36 36 rectfill\n"), 72)
    assert page.size == (72, 36)
    assert inked(page) == (0, 0, 36, 36)


@pytest.fixture(scope="module")
def with_pdfmarks():
    """The fax of a page with a title, a crop, and two squares of which only the left one has the flag to print."""
    marks = "[/Title (Rope) /Author (Depot) /Subject (Prices) /DOCINFO pdfmark [/CropBox [0 0 144 72] /PAGE pdfmark"
    square = "[/Subtype /Square /Rect [{} 10 {} 50] /Color [1 0 0] /IC [1 0 0] /F {} /ANN pdfmark"
    return encode(f"%!PS\n{marks} {square.format(10, 50, 4)} {square.format(90, 130, 0)} showpage\n".encode())


def test_a_pdfmark_gives_the_title(with_pdfmarks):
    assert ippfax.check(io.BytesIO(with_pdfmarks)).info == {"Title": "Rope", "Author": "Depot", "Subject": "Prices"}


def test_a_pdfmark_crops_the_page(with_pdfmarks):
    (page,) = render(with_pdfmarks, 72)
    assert page.size == (144, 72)


def test_annotations_are_drawn_whether_or_not_they_print(with_pdfmarks):
    (page,) = render(with_pdfmarks, 72)
    assert inked(page) == pytest.approx((10, 22, 130, 62), abs=1)


def assert_refused(program, folder, words):
    """Encoding a program fails with these words, and leaves `folder` as it was."""
    before = sorted(folder.iterdir())
    refused("encode", "-", "-o", folder / "out", input=f"%!PS\n{program}".encode(), status=1, words=words)
    assert sorted(folder.iterdir()) == before


def test_a_program_cannot_read_a_file(tmp_path):
    (tmp_path / "secret").write_text("a")
    assert_refused(f"({tmp_path}/secret) (r) file showpage", tmp_path, "invalidfileaccess")


def test_a_program_cannot_write_a_file(tmp_path):
    assert_refused(f"({tmp_path}/made) (w) file showpage", tmp_path, "invalidfileaccess")


def test_a_program_cannot_run_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_POSTSCRIPT_SECONDS", 1)
    assert_refused("{(noise) print} loop", tmp_path, "limit of 1 seconds")


def test_without_ghostscript_the_user_is_told_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    assert_refused("showpage", tmp_path, "apt install ghostscript")


@pytest.fixture(scope="module")
def fax():
    return encode(at_dpi(ink(600, 300)), at_dpi(photo()), subject=HOSTILE)


@pytest.fixture(scope="module", params=["mono", "gray", "rgb"])
def color(request):
    return request.param


@pytest.fixture(scope="module")
def written(fax, color):
    return command("render", "-", "-o", "-", "--format", "ps", "--color", color, input=fax).data


@pytest.fixture(scope="module")
def distilled(written):
    return needs.run("gs", "-q", "-dSAFER", "-sDEVICE=pdfwrite", "-o", "-", "-", input=written)


def test_what_we_write_has_the_structuring_comments(written):
    comments = re.findall(rb"(?m)^%%(\w+)", written)
    expected = {b"EndComments": 1, b"EndProlog": 1, b"Page": 2, b"Trailer": 1, b"EOF": 1}
    assert {word: comments.count(word) for word in expected} == expected
    assert written.endswith(b"%%Pages: 2\n%%EOF\n")


def test_what_we_write_is_ascii_in_short_lines(written):
    assert written.isascii()
    assert max(map(len, written.splitlines())) < 256


def test_what_we_write_prints_the_same_pages(fax, color, written):
    without_pdfmark = written.replace(b"pdfmark", b"unknown")  # As on a printer, where the prolog must define it.
    assert differences(render(fax, color=color), by_ghostscript(without_pdfmark)) == 0


def test_what_we_write_distils_to_the_same_pages(fax, color, distilled):
    assert differences(render(fax, color=color), by_pdfium(distilled), 10) < 3


def test_what_we_write_distils_with_its_title_bookmark_and_page_labels(distilled):
    with pikepdf.open(io.BytesIO(distilled)) as pdf, pdf.open_outline() as outline:
        assert str(pdf.docinfo.Title) == HOSTILE
        assert [item.title for item in outline.root] == [HOSTILE]
        assert [page.label for page in pdf.pages] == ["1", "2"]
