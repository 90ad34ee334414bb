"""The producer from end to end: several inputs, streaming, and what other programs make of its faxes."""

import io

import pytest

import ippfax
from support import needs
from support.builder import ordinary_pdf
from support.cli import ippfax as command
from support.pictures import (
    at_dpi,
    by_mupdf,
    by_pdfium,
    by_poppler,
    differences,
    encode,
    ink,
    photo,
    render,
    saved,
)
from support.produced import images, sizes


def test_several_files_and_standard_input_make_one_fax(tmp_path):
    (tmp_path / "a").write_bytes(ordinary_pdf("0 0 9 9 re f", "0 0 99 9 re f"))
    (tmp_path / "b").write_bytes(saved(ink(), "PPM") + saved(photo(), "PPM"))
    data = command("encode", tmp_path / "a", "-", tmp_path / "b", "-o", "-", input=b"words").data
    assert ippfax.check(io.BytesIO(data)).conforms
    assert sizes(data) == [(288, 216)] * 2 + [(595.2, 841.9)] * 3


def test_pages_come_from_an_iterator_one_at_a_time_and_go_to_a_pipe():
    written = bytearray()
    pages_written_before = []

    class Pipe:
        write = written.extend

    def pages():
        for seed in range(4):
            pages_written_before.append(written.count(b"<</XObject"))
            yield at_dpi(ink(seed=seed))

    assert ippfax.encode(pages(), Pipe()).pages == 4
    assert pages_written_before == [0, 1, 2, 3]
    assert ippfax.check(io.BytesIO(written)).conforms


@pytest.fixture(
    scope="module",
    params=[{}, {"mode": "mrc"}, {"mode": "gray"}, {"mode": "color"}, {"mode": "bilevel", "codec": "jbig2"}],
    ids=["auto", "mrc", "gray", "color", "jbig2"],
)
def fax(request):
    source = needs.shared("corpus/documents/onepage-a4.pdf")
    return encode(source, at_dpi(photo()), sender_uri="ipps://a.example", **request.param)


@pytest.fixture(scope="module")
def our_pages(fax):
    return render(fax)


def test_qpdf_accepts_what_we_write(fax, tmp_path):
    (tmp_path / "fax.pdf").write_bytes(fax)
    needs.run("qpdf", "--check", tmp_path / "fax.pdf")


@pytest.mark.parametrize("judge", [by_pdfium, by_mupdf, by_poppler])
def test_other_renderers_draw_what_we_write_as_we_do(judge, fax, our_pages):
    assert differences(our_pages, judge(fax), blur=12) < 2


@pytest.fixture(scope="module")
def document():
    return needs.shared("corpus/documents/document-a4.pdf")


@pytest.fixture(scope="module")
def document_fax(document):
    return encode(document)


def test_a_real_document_is_faithful(document, document_fax):
    assert differences(render(document_fax), by_pdfium(document.read_bytes()), blur=8) < 2.5


def test_only_the_pages_of_a_real_document_that_have_pictures_get_jpeg(document_fax):
    filters = [[kind for kind, _, _ in page] for page in images(document_fax)]
    assert filters == [["DCT", "CCI"]] * 3 + [["CCI"]]
