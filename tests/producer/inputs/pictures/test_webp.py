"""A WebP picture that is too large for Pillow's own way of decoding it."""

import io

import pytest
from PIL import Image

import ippfax
from ippfax.producer.inputs.pictures import webp
from support.opened import pixels
from support.pictures import difference, ink, photo, saved


@pytest.fixture(autouse=True)
def every_picture_is_large(monkeypatch, in_bands):
    monkeypatch.setattr(webp, "MAX_DECODING_BYTES", 0)
    monkeypatch.delattr(webp, "_page_by_pillow")


@pytest.mark.parametrize("lossless", [False, True])
def test_libwebp_gives_the_picture_that_pillow_gives(lossless):
    picture = photo(201, 150)
    picture.putalpha(ink(201, 150))
    data = saved(picture, "WEBP", lossless=lossless)
    theirs = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), Image.open(io.BytesIO(data)))
    assert difference(pixels(data), theirs) == 0


def test_data_that_libwebp_cannot_decode_is_refused():
    data = saved(photo(), "WEBP", lossless=True)
    with pytest.raises(ippfax.Invalid, match="page 1: the WebP data is damaged"):
        pixels(data[:40] + b"\xff" * (len(data) - 40))
