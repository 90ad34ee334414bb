"""The compressions of PCLm's strips."""

import pikepdf
import pytest
from PIL import Image

from ippfax.export import rendering
from ippfax.export.rendition import Rendition
from support import needs
from support.pictures import at_dpi, difference, encode, ink, photo, poppler_images, render


@pytest.mark.parametrize("color", ["mono", "gray", "rgb"])
@pytest.mark.parametrize(("compression", "filter"), [("rle", "/RunLengthDecode"), ("flate", "/FlateDecode")])
def test_poppler_finds_each_pixel_in_the_strips(compression, filter, color, tmp_path):
    picture = photo(301, 200)
    picture.paste(ink(150, 150))
    fax = encode(at_dpi(picture))
    (tmp_path / "fax").write_bytes(fax)
    rendering.save(tmp_path / "fax", str(tmp_path / "out"), Rendition("pclm", color=color, compression=compression))
    needs.run("qpdf", "--check", tmp_path / "out")
    with pikepdf.open(tmp_path / "out") as pdf:
        assert {str(strip.Filter) for strip in pdf.pages[0].Resources.XObject.as_dict().values()} == {filter}
    (drawn,) = render(fax, color=color)
    page = Image.new("RGB", drawn.size)
    for index, strip in enumerate(poppler_images((tmp_path / "out").read_bytes())):
        page.paste(strip, (0, 16 * index))
    assert difference(drawn, page) == 0
