"""The kinds of picture that people send."""

import io

import pytest
from PIL import Image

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
