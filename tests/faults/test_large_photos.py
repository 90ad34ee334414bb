"""The peak memory of the whole process on a phone's largest photos in black and white, and that they can be read."""

import pytest
from PIL import Image

from support import needs
from support.cli import COMMAND
from support.pictures import darkness, render
from support.produced import recognized
from support.scenes import SLANTED, captured, desk, invoice, laid, opened

MAX_MIB = 300


@pytest.fixture(scope="module", params=[(3024, 4032), (6000, 8000)], ids=["12 megapixels", "48 megapixels"])
def photo(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("photo") / "photo.jpg"
    scene = opened(captured(laid(invoice()[0], desk("wooden"), SLANTED)))
    scene.resize(request.param, Image.Resampling.BICUBIC).save(path, quality=90)
    return path


@pytest.mark.parametrize("flags", [[], ["--straighten"], ["--dpi", "600"], ["--straighten", "--dpi", "600"]], ids=str)
def test_a_photo_of_a_sheet_takes_at_most_300_mib_and_can_be_read(tmp_path, photo, flags):
    peak, fax = tmp_path / "peak", tmp_path / "fax.pdf"
    # GNU time gives the child's own peak. The count that Python can ask for would begin with this process's.
    needs.run("time", "-f", "%M", "-o", peak, *COMMAND, "encode", photo, "--mode", "bilevel", "-o", fax, *flags)
    assert int(peak.read_text()) / 1024 <= MAX_MIB
    (page,) = render(fax.read_bytes(), dpi=150, color="gray")
    assert darkness(page) < 25
    if "--straighten" not in flags:
        page = page.rotate(6, Image.Resampling.BICUBIC, fillcolor="white")  # Tesseract needs level lines.
    assert [word for word in recognized(page).split() if word.isdigit()] == invoice()[1]
