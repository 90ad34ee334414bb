"""TIFF in grey and colour, which is decoded in bands."""

import io

import pytest
from PIL import Image

import ippfax
from support import needs
from support.opened import pixels
from support.pictures import difference, encode, noise, photo, saved

PICTURE = photo(203, 150)
PICTURE.paste(noise(100, 100, "RGB"), (20, 30))


@pytest.mark.parametrize("coding", ["none", "lzw", "lzw:2", "zip:2", "packbits", "zstd"])
@pytest.mark.parametrize(
    "flags", ["-r 999", "-r 7", "-r 60 -p separate", "-r 999 -B -f lsb2msb", "-t -w 48 -l 32", "-t -p separate -8 -B"]
)
def test_every_layout_gives_the_same_picture_in_bands(coding, flags, tmp_path, in_bands):
    PICTURE.save(tmp_path / "in.tif")
    needs.run("tiffcp", "-c", coding, *flags.split(), tmp_path / "in.tif", tmp_path / "out.tif")
    assert difference(pixels(tmp_path / "out.tif"), PICTURE) == 0


@pytest.mark.parametrize("flags", ["-r 32", "-t -w 48 -l 32"])
def test_jpeg_strips_and_tiles_are_as_libtiff_reads_the_whole_page(flags, tmp_path, in_bands):
    PICTURE.save(tmp_path / "in.tif")
    needs.run("tiffcp", "-c", "jpeg", *flags.split(), tmp_path / "in.tif", tmp_path / "out.tif")
    assert difference(pixels(tmp_path / "out.tif"), Image.open(tmp_path / "out.tif")) == 0


@pytest.mark.parametrize("coding", ["tiff_lzw", "tiff_adobe_deflate", "jpeg"])
def test_damage_is_an_error_that_names_the_page_and_libtiff_says_nothing(coding, capfd):
    data = saved(photo(), "TIFF", compression=coding, save_all=True, append_images=[PICTURE])
    image = Image.open(io.BytesIO(data))
    image.seek(1)
    at = image.tag_v2[273][0] + 500
    with pytest.raises(ippfax.Invalid, match="page 2: .*damaged"):
        encode(data[:at] + b"\xff" * 900 + data[at + 900 :], media="20x20mm")
    assert capfd.readouterr().err == ""


def test_deep_grey_with_0_for_white_is_not_a_negative(tmp_path):
    Image.new("I;16", (9, 9), 0x4040).save(tmp_path / "in.tif")
    needs.run("tiffset", "-s", 262, 0, tmp_path / "in.tif")
    assert pixels(tmp_path / "in.tif").getpixel((0, 0)) == 255 - 0x40


def test_all_bands_of_floating_point_grey_have_the_same_scale(in_bands):
    picture = Image.new("F", (200, 100), 0.5)
    picture.paste(200, (0, 90, 200, 100))
    assert pixels(saved(picture, "TIFF")).getextrema() == (1, 200)


def test_a_kind_of_sample_that_is_not_read_is_named(tmp_path):
    PICTURE.save(tmp_path / "in.tif")
    needs.run("tiffset", "-s", 262, 32803, tmp_path / "in.tif")
    with pytest.raises(ippfax.Unsupported, match="page 1: a TIFF with 3 samples of 8 bits .* 32803"):
        encode(tmp_path / "in.tif")
