import base64
import io
import re

import pikepdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ippfax
from ippfax.export.rendition import NAMES
from ippfax.pdfis import limits
from ippfax.pdfis.kernels import filters
from ippfax.producer.inputs import postscript
from support import builder, needs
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
    assert (page.size, inked(page)) == ((72, 36), (0, 0, 36, 36))


def test_pdfmarks_give_the_title_the_crop_and_the_annotations_that_print():
    marks = "[/Title (Rope) /Author (Depot) /Subject (Prices) /DOCINFO pdfmark [/CropBox [0 0 144 72] /PAGE pdfmark"
    square = "[/Subtype /Square /Rect [{} 10 {} 50] /Color [1 0 0] /IC [1 0 0] /F {} /ANN pdfmark"
    data = encode(f"%!PS\n{marks} {square.format(10, 50, 4)} {square.format(90, 130, 0)} showpage\n".encode())
    (page,) = render(data, 72)
    assert page.size == (144, 72) and 45 < inked(page)[2] < 55
    assert ippfax.check(io.BytesIO(data)).info == {"Title": "Rope", "Author": "Depot", "Subject": "Prices"}


def test_a_program_cannot_touch_files_or_run_for_ever(tmp_path, monkeypatch):
    (tmp_path / "secret").write_text("a")
    out = "encode", "-", "-o", tmp_path / "out"
    for program in (f"({tmp_path}/secret) (r) file", f"({tmp_path}/made) (w) file"):
        refused(*out, input=f"%!PS\n{program} showpage".encode(), status=1, words="invalidfileaccess")
    monkeypatch.setattr(limits, "POSTSCRIPT_SECONDS", 1)
    refused(*out, input=b"%!PS\n{(noise) print} loop", status=1, words="limit of 1 seconds")
    monkeypatch.setattr(postscript.shutil, "which", lambda _: None)
    refused(*out, input=b"%!PS\nshowpage", status=1, words="apt install ghostscript")
    assert [path.name for path in tmp_path.iterdir()] == ["secret"]


@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
def test_we_write_dsc_that_prints_and_distils_back_to_the_same_pages_and_title(color):
    fax = encode(at_dpi(ink(600, 300)), at_dpi(photo()), subject=HOSTILE)
    data = command("render", "-", "-o", "-", "--format", "ps", "--color", color, input=fax).data
    comments = re.findall(rb"(?m)^%%(\w+)", data)
    assert [comments.count(word) for word in (b"EndComments", b"EndProlog", b"Page", b"Trailer", b"EOF")] == [
        1,
        1,
        2,
        1,
        1,
    ]
    assert data.isascii() and max(map(len, data.splitlines())) < 256 and data.endswith(b"%%Pages: 2\n%%EOF\n")
    without_pdfmark = data.replace(b"pdfmark", b"unknown")  # As on a printer, where the prolog must define it.
    assert differences(render(fax, color=color), by_ghostscript(without_pdfmark)) == 0
    distilled = needs.run("gs", "-q", "-dSAFER", "-sDEVICE=pdfwrite", "-o", "-", "-", input=data)
    assert differences(render(fax, color=color), by_pdfium(distilled), 10) < 3
    with pikepdf.open(io.BytesIO(distilled)) as pdf, pdf.open_outline() as outline:
        assert [str(pdf.docinfo.Title), *(item.title for item in outline.root)] == [HOSTILE] * 2
        assert [page.label for page in pdf.pages] == ["1", "2"]


@given(st.binary(max_size=400))
def test_ascii85_agrees_with_the_standard_library(data):
    assert base64.a85decode(filters.ascii85(data)) == data[: len(data) // 4 * 4]


def test_every_format_is_open_to_the_dir_sink_and_to_export(serve, tmp_path):
    daemon = serve(*(flag for name in NAMES for flag in ("--sink", f"dir:{tmp_path}/{name}?format={name}")))
    daemon.print(builder.plain().bytes())
    daemon.delivered()
    for name, profile in {
        "pdf": "pdfis",
        "pdfax": "pdfax",
        "pdfraster": "pdfraster",
        "pdfa": "pdfraster",
        "pdfx": "pdfx1a",
    }.items():
        command("inbox", "export", 1, "--format", name, "-o", tmp_path / name / "exported", "--data-dir", daemon.data)
        for path in (tmp_path / name).iterdir():
            assert command("check", path, "--json").json["profile"] == profile
            assert differences(by_pdfium(path.read_bytes()), [ink(seed=0)], 5) < 2
    assert [len(list((tmp_path / name).iterdir())) for name in ("ps", "pclm", "pdfa")] == [1, 1, 2]
