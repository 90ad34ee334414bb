"""A picture's size and orientation."""

import pytest
from PIL import ExifTags, Image, ImageOps

from support.pictures import difference, encode, ink, photo, render, saved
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


@pytest.mark.parametrize(
    "size, dpi", [((400, 560), 40_000), ((400, 560), 2540), ((200, 280), 1200), ((2500, 2600), 100)]
)
def test_a_picture_that_claims_an_implausible_size_is_fitted_to_the_paper_with_the_claim(size, dpi):
    notes = []
    fax = encode(saved(ink(*size), "PNG", dpi=(dpi, dpi)), notes=notes)
    assert sizes(fax) == [pytest.approx((595.3, 841.9), abs=0.2)]
    assert f"claims {dpi:,} dpi" in notes[0]
    assert "fitted to the paper" in notes[0]


def test_a_fine_scan_of_a_card_keeps_its_size():
    notes = []
    assert sizes(encode(saved(ink(8400, 240), "PNG", dpi=(2400, 2400)), notes=notes)) == [(252, 7.2)]
    assert not [note for note in notes if "fitted" in note]


def test_the_resolution_that_a_camera_claims_is_not_believed():
    exif = Image.Exif()
    exif.get_ifd(ExifTags.IFD.Exif).update({ExifTags.Base.ExposureTime: 0.01, ExifTags.Base.FNumber: 2.8})
    notes = []
    assert sizes(encode(saved(photo(400, 300), "JPEG", exif=exif, **DPI), notes=notes, media="2x3in")) == [(216, 144)]
    assert "fitted to the paper" in notes[0]
