import io
import re

import pytest
from PIL import Image, ImageSequence

from support import builder, needs
from support.cli import ippfax, refused
from support.pictures import at_dpi, by_pdfium, by_poppler, difference, differences, encode, ink, photo, render


@pytest.fixture(scope="module")
def fax():
    return encode(at_dpi(ink(601, 450)), at_dpi(photo(300, 600)))


def pnm_pages(data):
    while data:
        image = Image.open(io.BytesIO(data))
        data = data[image.tile[0].offset + len(image.tobytes()) :]
        yield image


def by_cups(path):
    """PWG Raster as CUPS's own filter reads it."""
    return by_pdfium(needs.run("rastertopdf", 1, "user", "title", 1, "", path))


READERS = {
    "pnm": lambda path: list(pnm_pages(path.read_bytes())),
    "png": lambda path: [Image.open(page) for page in sorted(path.parent.glob("out-*"))],
    "tiff": lambda path: [page.copy() for page in ImageSequence.Iterator(Image.open(path))],
    "pwg": by_cups,
    "pclm": lambda path: needs.run("qpdf", "--check", path) and by_poppler(path.read_bytes()),
    "flatpdf": lambda path: needs.run("qpdf", "--check", path) and by_pdfium(path.read_bytes()),
}


@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
@pytest.mark.parametrize("format", READERS)
def test_other_software_reads_each_format_as_the_consumer_drew_it(fax, format, color, tmp_path):
    ippfax("render", "-", "-o", tmp_path / "out", "--format", format, "--color", color, input=fax)
    exact = format in ("pnm", "png", "tiff")
    assert differences(render(fax, color=color), READERS[format](tmp_path / "out"), 1 if exact else 15) <= (
        0 if exact else 4
    )


def test_each_page_has_its_own_size_at_the_resolution_asked_for(fax):
    data = ippfax("render", "-", "-o", "-", "--format", "pnm", "--dpi", 203, input=fax).data
    assert [page.size for page in pnm_pages(data)] == [(round(601 * 203 / 300), round(450 * 203 / 300)), (203, 406)]


def test_png_files_are_named_by_page(fax, tmp_path):
    ippfax("render", "-", "-o", tmp_path / "p%02d.png", "--dpi", 20, input=fax)
    ippfax("render", "-", "-o", tmp_path / "one.png", "--dpi", 20, input=builder.plain().bytes())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["one.png", "p01.png", "p02.png"]


@pytest.mark.parametrize("count", [1, 4, 5])
def test_duplex_pages_come_in_reading_order_from_a_file_and_labelled_from_a_pipe(count, tmp_path):
    order = [*range(1, count + 1, 2), *range(2, count + 1, 2)]
    data = encode(*(at_dpi(ink(seed=number)) for number in order), duplex_scan=True)
    (tmp_path / "fax.pdf").write_bytes(data)
    flags = "-o", "-", "--format", "pnm", "--color", "mono"
    expected = [ink(seed=number) for number in range(1, count + 1)]
    assert differences(list(pnm_pages(ippfax("render", tmp_path / "fax.pdf", *flags).data)), expected) == 0
    assert differences(by_pdfium(data), expected) == 0
    piped = ippfax("render", "-", *flags, input=data).data
    assert [int(label) for label in re.findall(rb"P4\n# page (\d+)", piped)] == order[1:]
    assert all(difference(page, ink(seed=number)) == 0 for page, number in zip(pnm_pages(piped), order, strict=True))


@pytest.mark.parametrize("name", ["out.pwg", "out.png", "out.tiff"])
@pytest.mark.parametrize("cut, words", [(0, "empty"), (2500, "ends early"), (None, "ordinary PDF")])
def test_bad_input_gets_one_line_and_leaves_no_file(name, cut, words, tmp_path):
    data = builder.ordinary_pdf("q Q") if cut is None else builder.plain(3).bytes()[:cut]
    (tmp_path / name).write_bytes(b"precious")
    refused("render", "-", "-o", tmp_path / name, input=data, status=1, words=words)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"precious"]
