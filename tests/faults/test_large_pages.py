"""The peak memory of the whole process on very large pages, and that they arrive whole."""

import pytest

from support import needs
from support.builder import ordinary_pdf
from support.cli import COMMAND
from support.pictures import by_mupdf, darkness, difference

MAX_MIB = 300


def peak_mib(folder, *arguments):
    """GNU time gives the child's own peak. The count that Python can ask for would begin with this process's."""
    needs.run("time", "-f", "%M", "-o", folder / "peak", *COMMAND, *arguments)
    return int((folder / "peak").read_text()) / 1024


@pytest.mark.parametrize("flags", [[], ["--mode", "mrc"], ["--mode", "color"], ["--format", "pdfraster"]], ids=str)
def test_a_poster_takes_at_most_300_mib_and_arrives_whole(tmp_path, flags):
    poster = needs.shared("hard-inputs/poster-57-inches.pdf")
    assert peak_mib(tmp_path, "encode", poster, "-o", tmp_path / "fax.pdf", *flags) <= MAX_MIB
    (original,) = by_mupdf(poster.read_bytes(), 10)
    (fax,) = by_mupdf((tmp_path / "fax.pdf").read_bytes(), 72)
    assert difference(fax.crop((0, 0, fax.width, fax.width)).resize(original.size), original) < 2


@pytest.mark.parametrize("mode", ["auto", "bilevel"])
def test_an_a0_drawing_keeps_its_size_within_300_mib(tmp_path, mode):
    source = ordinary_pdf("20 w 0 0 m 2384 3370 l S BT /F1 400 Tf 200 2500 Td (Plan) Tj ET", size=(2384, 3370))
    (tmp_path / "a0.pdf").write_bytes(source)
    assert peak_mib(tmp_path, "encode", tmp_path / "a0.pdf", "-o", tmp_path / "fax.pdf", "--mode", mode) <= MAX_MIB
    (original,) = by_mupdf(source, 72)
    (fax,) = by_mupdf((tmp_path / "fax.pdf").read_bytes(), 72)
    assert difference(fax, original, blur=4) < darkness(original) / 10
