"""A picture's size and orientation."""

import pytest
from PIL import Image, ImageOps

from support.pictures import difference, encode, photo, render, saved
from support.produced import DPI, sizes

ORIENTATION = 274


@pytest.mark.parametrize("options", [{}, {"dpi": (0, 0)}, {"dpi": (1, 1)}, {"dpi": (72, 72)}])
def test_a_photo_without_a_real_resolution_is_fitted_to_the_paper_with_a_note(options):
    notes = []
    assert sizes(encode(saved(photo(400, 300), "JPEG", **options), notes=notes, media="letter")) == [(792, 612)]
    assert "fitted to the paper" in notes[0]


@pytest.mark.parametrize("format", ["JPEG", "TIFF", "PNG"])
@pytest.mark.parametrize("orientation", range(9))
def test_exif_orientation_is_honoured(orientation, format):
    exif = Image.Exif()
    exif[ORIENTATION] = orientation
    if format == "TIFF" and not orientation:
        del exif[ORIENTATION]  # libtiff will not write 0.
    picture = photo(300, 150)
    data = saved(picture, format, exif=exif, **DPI)
    picture.info["exif"] = exif.tobytes()
    assert difference(render(encode(data))[0], ImageOps.exif_transpose(picture), 5) < 3
