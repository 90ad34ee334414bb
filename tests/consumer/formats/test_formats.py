import pytest
from PIL import Image, ImageSequence

from support import builder, needs
from support.cli import ippfax, refused
from support.consuming import pnm_pages
from support.pictures import at_dpi, by_pdfium, by_poppler, differences, encode, ink, photo, render


@pytest.fixture(scope="module")
def fax():
    return encode(at_dpi(ink(601, 450)), at_dpi(photo(300, 600)))


def checked_by_qpdf(path):
    needs.run("qpdf", "--check", path)
    return path.read_bytes()


def by_cups(path):
    """PWG Raster as CUPS's own filter reads it."""
    return by_pdfium(needs.run("rastertopdf", 1, "user", "title", 1, "", path))


READERS = {
    "pnm": lambda path: pnm_pages(path.read_bytes()),
    "png": lambda path: [Image.open(page) for page in sorted(path.parent.glob("out-*"))],
    "tiff": lambda path: [page.copy() for page in ImageSequence.Iterator(Image.open(path))],
    "pwg": by_cups,
    "pclm": lambda path: by_poppler(checked_by_qpdf(path)),
    "flatpdf": lambda path: by_pdfium(checked_by_qpdf(path)),
}


@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
@pytest.mark.parametrize("format", READERS)
def test_other_software_reads_each_format_as_the_consumer_drew_it(fax, format, color, tmp_path):
    ippfax("render", "-", "-o", tmp_path / "out", "--format", format, "--color", color, input=fax)
    ours = render(fax, color=color)
    theirs = READERS[format](tmp_path / "out")
    if format in ("pnm", "png", "tiff"):
        assert differences(ours, theirs) == 0
    else:  # These are read by rendering them.
        assert differences(ours, theirs, blur=15) <= 4


def test_each_page_has_its_own_size_at_the_resolution_asked_for(fax):
    data = ippfax("render", "-", "-o", "-", "--format", "pnm", "--dpi", 203, input=fax).data
    assert [page.size for page in pnm_pages(data)] == [(round(601 * 203 / 300), round(450 * 203 / 300)), (203, 406)]


def test_png_files_are_named_by_page(fax, tmp_path):
    ippfax("render", "-", "-o", tmp_path / "p%02d.png", "--dpi", 20, input=fax)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p01.png", "p02.png"]


def test_the_png_file_of_a_single_page_has_the_name_asked_for(tmp_path):
    ippfax("render", "-", "-o", tmp_path / "one.png", "--dpi", 20, input=builder.plain().bytes())
    assert [path.name for path in tmp_path.iterdir()] == ["one.png"]


@pytest.mark.parametrize("name", ["out.pwg", "out.png", "out.tiff"])
@pytest.mark.parametrize("cut, words", [(0, "empty"), (2500, "ends early"), (None, "ordinary PDF")])
def test_bad_input_gets_one_line_and_leaves_no_file(name, cut, words, tmp_path):
    data = builder.ordinary_pdf("q Q") if cut is None else builder.plain(3).bytes()[:cut]
    (tmp_path / name).write_bytes(b"precious")
    refused("render", "-", "-o", tmp_path / name, input=data, status=1, words=words)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"precious"]
