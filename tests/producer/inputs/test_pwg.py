"""PWG Raster as an input."""

import gzip

from support import needs
from support.pictures import (
    by_pdfium,
    differences,
    encode,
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
