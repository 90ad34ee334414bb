"""TIFF, above all as fax software writes it."""

import io

import pikepdf
import pytest
from PIL import Image

import ippfax
from support import needs
from support.pictures import (
    difference,
    encode,
    ink,
    render,
    saved,
)
from support.produced import DPI, sizes

PHOTOMETRIC = 262


def test_each_axis_of_each_tiff_page_has_its_own_resolution(tmp_path):
    for name, dpi in enumerate((98, 196, 391)):
        ink(408, dpi).save(tmp_path / f"{name}.tif", compression="group3", dpi=(204, dpi))
    ink(2400, 600).save(tmp_path / "3.tif", compression="group4", dpi=(1200, 600))
    ink(4800, 400).save(tmp_path / "4.tif", compression="group4", dpi=(2400, 400))
    needs.run("tiffcp", *sorted(tmp_path.glob("?.tif")), tmp_path / "all.tiff")
    data = encode(tmp_path / "all.tiff")
    assert sizes(data) == [(144, 72)] * 5
    assert difference(render(data, 300, "gray")[0], ink(408, 98).resize((600, 300))) < 0.5


@pytest.mark.parametrize("coding", ["g4", "g3", "g3:2d", "g3:fill", "g3:2d:fill", "packbits", "lzw", "none"])
@pytest.mark.parametrize("flags", ["-r 999", "-r 999 -f lsb2msb", "-r 37", "-t"])
@pytest.mark.parametrize("photometric", [0, 1])
def test_every_way_to_store_a_fax_tiff_gives_the_same_page(coding, flags, photometric, tmp_path):
    ink(301, 200).save(tmp_path / "in.tif", compression="group4", tiffinfo={PHOTOMETRIC: photometric}, **DPI)
    needs.run("tiffcp", "-c", coding, *flags.split(), tmp_path / "in.tif", tmp_path / "out.tif")
    assert difference(render(encode(tmp_path / "out.tif"), color="mono")[0], ink(301, 200)) == 0


def test_every_corpus_tiff_is_as_libtiff_reads_it():
    for path in needs.corpus("fax-tiff/*", 10):
        theirs = Image.open(path)
        notes = []
        data = encode(path, notes=notes)
        if notes:
            assert "fitted to the paper" in notes[0]
            assert sizes(data)[0] in ((595.2, 841.9), (841.9, 595.2))
        with pikepdf.open(io.BytesIO(data)) as pdf:
            (image,) = pdf.pages[0].Resources.XObject.values()
            ours = pikepdf.PdfImage(image).as_pil_image()
        assert difference(ours, theirs.resize(ours.size)) == 0, path.name


def test_g3_that_has_lost_its_line_ends_is_read_or_refused_but_never_blank():
    data = bytearray(saved(ink(), "TIFF", compression="tiff_ccitt", **DPI))
    data[data.index(b"\x03\x01\x03\x00\x01\x00\x00\x00\x02") + 8] = 3  # Now it claims to be Group 3.
    with pytest.raises(ippfax.Invalid, match="page 1.*damaged"):
        encode(bytes(data))
