"""Apple raster, as CUPS reads it, and as a decoder does that is itself tried on Ghostscript's."""

import io

import pikepdf
import pytest

from support import needs, urf
from support.cli import ippfax
from support.pictures import at_dpi, by_tool, differences, encode, ink, photo, render


@pytest.fixture(scope="module")
def fax():
    return encode(at_dpi(ink(601, 900)), at_dpi(photo(300, 600)))


@pytest.mark.parametrize(("space", "device"), [(18, "pgmraw"), (19, "ppmraw")])
def test_the_decoder_reads_what_ghostscript_writes(space, device):
    source = b"%!\n/Times-Roman 60 selectfont 99 600 moveto (One) show showpage 200 300 moveto (Two) show showpage"
    gs = "gs", "-q", "-dSAFER", "-r100", "-g801x1100", "-sstdout=%stderr"
    flags = "-sDEVICE=urf", f"-dcupsColorSpace={space}", "-dcupsBitsPerColor=8"
    pages = urf.pages(needs.run(*gs, *flags, "-o", "-", "-", input=source))
    assert differences(pages, by_tool(source, [*gs, f"-sDEVICE={device}", "-o", "out%d.pnm", "in"])) == 0


@pytest.mark.parametrize(("color", "mode"), [("mono", "L"), ("gray", "L"), ("rgb", "RGB")])
def test_the_decoder_finds_each_pixel_that_was_drawn(fax, color, mode, tmp_path):
    ippfax("render", "-", "-o", tmp_path / "out.urf", "--format", "urf", "--color", color, "--dpi", 360, input=fax)
    pages = urf.pages((tmp_path / "out.urf").read_bytes())
    assert [(page.mode, page.info) for page in pages] == [(mode, {"dpi": 360, "duplex": 1})] * 2
    assert differences(render(fax, 360, color), pages) == 0


@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
def test_cups_finds_each_pixel_that_was_drawn(fax, color, tmp_path):
    ippfax("render", "-", "-o", tmp_path / "out.urf", "--format", "urf", "--color", color, input=fax)
    pdf = needs.run("rastertopdf", 1, "user", "title", 1, "", tmp_path / "out.urf")
    with pikepdf.open(io.BytesIO(pdf)) as document:
        images = [image for page in document.pages for image in page.Resources.XObject.as_dict().values()]
        samples = [image.read_bytes() for image in images]
    assert samples == [page.convert("RGB" if color == "rgb" else "L").tobytes() for page in render(fax, color=color)]
