"""PNG, whose rows are inflated in bands."""

import io
import struct
import zlib

import pytest
from PIL import Image

import ippfax
from support.opened import first_page, pixels
from support.pictures import difference, encode, ink, noise, photo, saved


def chunk(name, body):
    return struct.pack(">I4s", len(body), name) + body + zlib.crc32(name + body).to_bytes(4)


def png(size, bits, color_type, rows, *, before=b"", after=b"", interlaced=False):
    header = chunk(b"IHDR", struct.pack(">IIBB2xB", *size, bits, color_type, interlaced))
    data = zlib.compress(rows)
    pixel_chunks = chunk(b"IDAT", data[:50]) + chunk(b"IDAT", data[50:])
    return b"\x89PNG\r\n\x1a\n" + header + before + pixel_chunks + after + chunk(b"IEND", b"")


@pytest.mark.parametrize(
    "bits, color_type, channels",
    [(1, 0, 1), (4, 0, 1), (8, 0, 1), (8, 2, 3), (16, 2, 3), (2, 3, 1), (8, 3, 1), (8, 4, 2), (16, 4, 2), (16, 6, 4)],
)
def test_every_kind_of_pixel_and_filter_is_as_pillow_reads_the_whole_picture(bits, color_type, channels, in_bands):
    stride = (101 * bits * channels + 7) // 8
    rows = b"".join(bytes([row % 5]) + noise(stride, 1, seed=row).tobytes() for row in range(90))
    palette = chunk(b"PLTE", noise(3 << bits, 1).tobytes()) + chunk(b"tRNS", b"\0\x80") if color_type == 3 else b""
    data = png((101, 90), bits, color_type, rows, before=palette)
    theirs = Image.open(io.BytesIO(data)).convert("RGBA")
    assert difference(pixels(data), Image.alpha_composite(Image.new("RGBA", theirs.size, "white"), theirs)) < 0.01


def test_a_large_picture_in_black_and_white_is_bilevel_however_it_is_stored(in_bands):
    with first_page(saved(ink().convert("RGB"), "PNG")) as page:
        assert page.bilevel
        assert page.draw(300, 300, False).tobytes() == ink().tobytes()


def test_a_large_picture_with_grey_only_in_its_last_row_is_not_bilevel(in_bands):
    picture = ink().convert("L")
    picture.putpixel((5, 299), 128)
    assert pixels(saved(picture, "PNG")).tobytes() == picture.tobytes()


def test_an_orientation_that_follows_the_rows_is_honoured():
    exif = Image.Exif()
    exif[274] = 6
    assert pixels(png((3, 1), 8, 0, b"\0\x10\x20\x30", after=chunk(b"eXIf", exif.tobytes()[6:]))).size == (1, 3)


def test_data_that_ends_before_the_last_row_is_refused_and_not_left_black():
    with pytest.raises(ippfax.Invalid, match="page 1: .*cut short at row 40 of 90"):
        encode(png((100, 90), 8, 0, (b"\0" + b"\xff" * 100) * 40))


def test_damage_in_a_large_picture_is_found_before_it_is_drawn(in_bands):
    with pytest.raises(ippfax.Invalid, match="page 1"), first_page(saved(photo(), "PNG")[:-900]):
        pass


def test_a_wrong_checksum_gets_a_note():
    data = bytearray(saved(photo(), "PNG", dpi=(300, 300)))
    data[-13] ^= 1
    notes = []
    pixels(bytes(data), notes)
    assert "wrong checksum" in notes[0]


def test_an_interlaced_picture_too_large_to_hold_is_refused_with_the_limit():
    with pytest.raises(ippfax.OverLimit, match="interlaced PNG of 9000x9000 .* limit of 240 MiB"):
        encode(png((9000, 9000), 8, 2, b"", interlaced=True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [20_000, 100_000])
def test_a_picture_over_the_limit_on_pixels_is_refused_without_pillows_warning(side):
    with pytest.raises(ippfax.OverLimit, match="limit of 300,000,000 pixels"):
        encode(png((side, side), 1, 0, b""))
