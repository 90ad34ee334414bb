"""Images that PDFium decodes whole. The limits are lowered here, so that small images pass them."""

import pytest
from pikepdf import Name

from ippfax.pdfis.errors import OverLimit
from ippfax.producer.inputs.pdf import heavy_images, recoding
from support.pdf_sources import faxed, scan, words
from support.pictures import difference, encode, photo, saved

PICTURE = photo(600, 300)


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(heavy_images, "_MAX_JPX_SAMPLES", 200_000)
    monkeypatch.setattr(heavy_images, "_MAX_COEFFICIENT_BYTES", 500_000)


def jpx_scan(after="", **options):
    return scan(saved(PICTURE, "JPEG2000", **options), "/JPXDecode", ColorSpace=Name.DeviceRGB, after=after)


@pytest.mark.parametrize("mode", ["color", "gray"])
@pytest.mark.parametrize("after", ["", words("Type over the picture")], ids=["scan", "text"])
def test_large_jpeg_2000_is_reduced_with_a_note_and_the_page_stays_whole(monkeypatch, after, mode):
    page, notes = faxed(jpx_scan(after), 300, mode=mode)
    assert notes == ["page 1: a picture is reduced from 600x300 to 300x150 pixels, to fit in memory"]
    monkeypatch.undo()
    whole, no_notes = faxed(jpx_scan(after), 300, mode=mode)
    assert no_notes == []
    assert difference(page, whole) < 1.5


def test_large_jpeg_2000_that_cannot_be_halved_is_refused(monkeypatch):
    monkeypatch.setattr(recoding, "_MAX_JPX_SAMPLES", 200_000)
    with pytest.raises(OverLimit, match="page 1 cannot be drawn: it has a JPEG 2000 image of 600x300 pixels"):
        encode(jpx_scan(num_resolutions=1))


def test_a_large_progressive_jpeg_is_refused():
    source = scan(saved(PICTURE, "JPEG", progressive=True), "/DCTDecode", ColorSpace=Name.DeviceRGB)
    with pytest.raises(OverLimit, match="page 1 cannot be drawn: it has a progressive JPEG of 600x300 pixels"):
        encode(source)


def test_a_baseline_jpeg_of_that_size_is_drawn():
    source = scan(saved(PICTURE, "JPEG"), "/DCTDecode", ColorSpace=Name.DeviceRGB, after=words("Type"))
    assert faxed(source)[1] == []
