"""JPEG 2000 files, made by OpenJPEG's own program or by Pillow, in boxes that are put together here."""

import struct

import pytest
from PIL import Image, ImageOps

import ippfax
from ippfax.producer.inputs.pictures import jpeg2000
from support import builder, needs
from support.opened import pixels
from support.pictures import by_mupdf, difference, encode, ink, photo, saved
from support.produced import sizes

PHOTO = photo(152, 101)
PHOTO.paste("white", (0, 0, 40, 40))
PHOTO.paste("black", (40, 0, 80, 40))


def box(name, body):
    return struct.pack(">I4s", 8 + len(body), name) + body


def jp2(codestream, *header_boxes, brand=b"jp2 "):
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", brand + bytes(4) + brand)
    return start + box(b"jp2h", b"".join(header_boxes)) + box(b"jp2c", codestream)


def color_space(number):
    return box(b"colr", struct.pack(">B2xI", 1, number))


def codestream(image, **options):
    return saved(image, "JPEG2000", no_jp2=True, **options)


def compressed(folder, image, bits, *flags):
    """A codestream of so many bits. opj_compress refuses a layout whose four numbers have a set bit in common."""
    white = 2**bits - 1
    levels = [round(level * white / 255).to_bytes((bits + 7) // 8, "little") for level in range(256)]
    planes = b"".join(plane.tobytes() for plane in image.split())
    (folder / "in.rawl").write_bytes(b"".join(levels[level] for level in planes))
    layout = f"{image.width},{image.height},{len(image.getbands())},{bits},u"
    needs.run("opj_compress", "-i", "in.rawl", "-F", layout, "-o", "out.j2k", *flags, cwd=folder)
    return (folder / "out.j2k").read_bytes()


@pytest.mark.parametrize(
    "data",
    [
        saved(PHOTO, "JPEG2000"),
        saved(PHOTO, "JPEG2000", tile_size=(64, 64)),
        codestream(PHOTO),
        jp2(codestream(PHOTO), color_space(16), brand=b"jpx "),
    ],
    ids=["jp2", "tiles", "codestream", "jpx"],
)
def test_each_form_of_jpeg_2000_is_read_exactly(data):
    assert difference(pixels(data), PHOTO) == 0


@pytest.mark.parametrize("name", [b"resc", b"resd"])
def test_the_resolution_box_gives_each_side_its_size(name):
    resolution = box(b"res ", box(name, struct.pack(">4H2b", 600, 254, 300, 254, 4, 4)))
    fax = encode(jp2(codestream(photo(300, 300)), color_space(16), resolution))
    assert sizes(fax) == [(72, 36)]
    assert difference(by_mupdf(fax)[0], photo(300, 150), 5) < 3


@pytest.mark.parametrize("flags", [[], ["-I"]], ids=["reversible", "irreversible"])
@pytest.mark.parametrize("bits", [12, 16])
@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_deep_samples_keep_white_white(mode, bits, flags, tmp_path):
    ours = pixels(compressed(tmp_path, PHOTO.convert(mode), bits, *flags))
    assert difference(ours, PHOTO.convert(ours.mode)) < 1
    assert ours.convert("L").getpixel((9, 9)) >= 254
    assert ours.convert("L").getpixel((60, 9)) <= 1


def test_one_bit_samples_are_black_and_white(tmp_path):
    ours = pixels(compressed(tmp_path, ink(98, 77).convert("L"), 1))
    assert ours.mode == "1"
    assert difference(ours, ink(98, 77)) == 0


def test_the_bilevel_colour_space_has_1_for_black(tmp_path):
    data = jp2(compressed(tmp_path, ImageOps.invert(ink(98, 77).convert("L")), 1), color_space(0))
    assert difference(pixels(data), ink(98, 77)) == 0


def test_channels_are_taken_in_their_stated_order_and_laid_on_white():
    red, green, blue = PHOTO.split()
    alpha = ink(*PHOTO.size).convert("L")
    channels = box(b"cdef", struct.pack(">13H", 4, 0, 1, 0, 1, 0, 3, 2, 0, 2, 3, 0, 1))
    data = jp2(codestream(Image.merge("RGBA", [alpha, blue, green, red])), color_space(16), channels)
    assert difference(pixels(data), Image.composite(PHOTO, Image.new("RGB", PHOTO.size, "white"), alpha)) == 0


def test_a_palette_is_looked_up():
    indexed = PHOTO.quantize(200)
    palette = box(b"pclr", struct.pack(">H4B", 200, 3, 7, 7, 7) + bytes(indexed.getpalette()[:600]))
    data = jp2(codestream(Image.frombytes("L", indexed.size, indexed.tobytes())), color_space(16), palette)
    assert difference(pixels(data), indexed.convert("RGB")) == 0


@pytest.mark.parametrize("number, mode, stored_as", [(12, "CMYK", "RGBA"), (18, "YCbCr", "RGB")])
def test_cmyk_and_ycbcr_become_srgb(number, mode, stored_as):
    samples = Image.merge(stored_as, PHOTO.convert(mode).split())
    assert difference(pixels(jp2(codestream(samples), color_space(number))), PHOTO) < 2


def test_a_colour_profile_is_applied():
    profile = bytearray(builder.SRGB)
    red, blue = profile.index(b"rXYZ"), profile.index(b"bXYZ")
    profile[red : red + 4], profile[blue : blue + 4] = b"bXYZ", b"rXYZ"
    data = jp2(codestream(Image.new("RGB", (64, 64), "red")), box(b"colr", b"\2\0\0" + profile))
    assert difference(pixels(data), Image.new("RGB", (64, 64), "blue")) < 6


@pytest.mark.parametrize("end", ["inside a tile", "between tiles"])
def test_a_file_that_is_cut_short_is_refused_by_its_page(end):
    data = codestream(PHOTO, tile_size=(64, 64))
    cut = {"inside a tile": data[:-30], "between tiles": data[: data.rindex(b"\xff\x90\0\x0a")] + b"\xff\xd9"}
    with pytest.raises(ippfax.Invalid, match="page 1: .*cut short"):
        encode(cut[end])


def test_a_large_picture_is_reduced_with_a_note(monkeypatch):
    monkeypatch.setattr(jpeg2000, "MAX_HELD_BYTES", 30_000)
    notes = []
    ours = pixels(saved(photo(301, 201), "JPEG2000"), notes)
    assert "reduced from 301x201 to 76x51 pixels" in notes[0]
    assert difference(ours, photo(76, 51)) < 4


def test_a_large_picture_that_cannot_be_reduced_is_refused_with_the_limit():
    data = bytearray(codestream(PHOTO, num_resolutions=1))
    data[8:16] = data[24:32] = struct.pack(">II", 9000, 9000)
    with pytest.raises(ippfax.OverLimit, match="9000x9000 .* limit of 240 MiB"):
        encode(bytes(data))
