"""The kinds of picture that people send."""

import io

import pytest
from PIL import Image, ImageOps

import ippfax
from ippfax.producer.inputs.pictures import raster
from support.opened import pixels
from support.pictures import (
    difference,
    encode,
    photo,
    render,
    saved,
)
from support.produced import DPI


def content(page, size):
    """The part of a page that is not white, at the size of the picture that it came from."""
    box = page.convert("L").point(lambda level: 255 if level < 250 else 0).getbbox()
    return page.crop(box).resize(size, Image.Resampling.BOX)


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "BMP", "PPM", "WEBP", "GIF"])
def test_each_kind_of_picture_is_told_by_its_content(format, tmp_path):
    (tmp_path / "misnamed.pdf").write_bytes(saved(photo(200, 280), format, **DPI))
    (page,) = render(encode(tmp_path / "misnamed.pdf"), 100)
    assert difference(content(page, (200, 280)), photo(200, 280), 10) < 6


def test_heic_is_read_with_its_extra():
    import pillow_heif  # Only the test tools have it, to write HEIC.

    out = io.BytesIO()
    pillow_heif.from_pillow(photo(200, 280)).save(out, quality=90)
    page = render(encode(out.getvalue()), 100)[0]
    assert difference(content(page, (200, 280)), photo(200, 280), 10) < 6


@pytest.mark.parametrize("mode, options", [("CMYK", {}), ("RGB", {"progressive": True})])
def test_cmyk_and_progressive_jpeg_become_baseline_srgb(mode, options):
    assert difference(render(encode(saved(photo(mode=mode), "JPEG", **DPI, **options)))[0], photo(), 5) < 3


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_a_large_bmp_is_read_in_bands_from_the_bottom_of_the_file(mode, in_bands):
    picture = photo(201, 150).convert(mode)
    assert difference(pixels(saved(picture, "BMP")), picture) == 0


def test_a_large_jpeg_that_lies_on_its_side_is_read_in_bands(in_bands):
    exif = Image.Exif()
    exif[274] = 6
    data = saved(photo(201, 150), "JPEG", exif=exif)
    assert difference(pixels(data), ImageOps.exif_transpose(Image.open(io.BytesIO(data)))) == 0


def test_a_picture_too_large_to_keep_whole_is_reduced_with_a_note(monkeypatch, in_bands):
    monkeypatch.setattr(raster, "MAX_HELD_BYTES", 50_000)
    notes = []
    ours = pixels(saved(photo(201, 150), "WEBP", lossless=True), notes)
    assert "reduced from 201x150 to 101x75 pixels" in notes[0]
    assert difference(ours, photo(201, 150).reduce(2)) == 0


def test_a_picture_too_large_to_decode_whole_is_refused_with_the_limit():
    data = bytearray(saved(photo(), "GIF"))
    data[6:10] = (15_000).to_bytes(2, "little") * 2
    with pytest.raises(ippfax.OverLimit, match="GIF of 15000x15000 .* limit of 240 MiB"):
        encode(bytes(data))
