"""PWG Raster as an input."""

import gzip

import pytest
from PIL import Image

from ippfax.producer.inputs.pictures import pwg
from support import needs
from support.cli import ippfax as command
from support.opened import pixels
from support.pictures import (
    at_dpi,
    by_pdfium,
    difference,
    differences,
    encode,
    ink,
    photo,
    render,
)


def test_corpus_pwg_raster_is_as_cups_reads_it(tmp_path):
    for path in needs.corpus("pwg-raster/*", 3):
        data = path.read_bytes()
        if path.suffix == ".gz":
            data = gzip.decompress(data)
        (tmp_path / "in").write_bytes(data)
        theirs = by_pdfium(needs.run("rastertopdf", 1, "user", "title", 1, "", tmp_path / "in"), 75)
        assert differences(render(encode(tmp_path / "in"), 75, "gray"), theirs, 5) < 5


@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
def test_a_large_page_is_read_in_bands_whose_edges_cut_through_repeated_rows(color, tmp_path, in_bands):
    picture = photo(300, 10).resize((300, 300), Image.Resampling.NEAREST)
    picture.paste(ink(100, 100))
    (tmp_path / "fax.pdf").write_bytes(encode(at_dpi(picture)))
    command("render", tmp_path / "fax.pdf", "--dpi", 300, "--color", color, "-o", tmp_path / "in.pwg")
    ((header, rows),) = pwg.rasters((tmp_path / "in.pwg").read_bytes())
    assert difference(pixels(tmp_path / "in.pwg"), pwg.image_of(header, rows)) == 0
