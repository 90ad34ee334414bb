"""Profiles, transparency and deep grey."""

import io

import pytest
from PIL import Image, ImageCms

from support import builder
from support.pictures import (
    darkness,
    difference,
    encode,
    inked,
    render,
    saved,
)
from support.produced import DPI


def test_a_profile_other_than_srgb_is_converted():
    profile = bytearray(builder.SRGB)
    red, blue = profile.index(b"rXYZ"), profile.index(b"bXYZ")
    profile[red : red + 4], profile[blue : blue + 4] = b"bXYZ", b"rXYZ"
    (page,) = render(encode(saved(Image.new("RGB", (99, 99), "red"), "JPEG", icc_profile=bytes(profile), **DPI)))
    assert ImageCms.ImageCmsProfile(io.BytesIO(profile))
    assert difference(page, Image.new("RGB", (99, 99), "blue")) < 6


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_transparent_black_is_laid_on_white(mode):
    picture = Image.new("RGBA", (300, 300), (0, 0, 0, 0))
    picture.paste((0, 0, 0, 255), (30, 60, 90, 120))
    assert inked(render(encode(saved(picture.convert(mode), "PNG", **DPI)))[0]) == (30, 60, 90, 120)


@pytest.mark.parametrize("format", ["PNG", "TIFF"])
def test_dark_16_bit_grey_stays_dark(format):
    (page,) = render(encode(saved(Image.new("I;16", (99, 99), 0x4040), format, **DPI)))
    assert darkness(page) == pytest.approx(191, abs=2)
