import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ippfax.pdfis import kernels
from ippfax.pdfis.codecs import jpeg
from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.kernels import fax, jbig2, paint, pwg, scale, segment, tiles
from support import builder, needs
from support.kernels import interpreted
from support.pictures import darkness, difference, ink, noise, photo, prose, saved


def packed(image):
    return image.tobytes("raw", "1;I")


def decoded(decoder, data):
    rows = b""
    for piece in (data, b""):
        decoder.feed(piece)
        while decoder.row < decoder.height and (more := decoder.read(50)):
            rows += more
    return rows


def test_the_kernels_are_compiled_with_their_c_types():
    if not kernels.compiled():
        needs.lack("no C compiler was found at install")
    # Cython compiles a file whose .pxd it cannot find, but the result is no faster.
    assert not hasattr(fax.Encoder(8), "__dict__")
    with pytest.raises(IndexError):
        paint.paint_bits(bytearray(2), 2, b"", 0, 16, False)


def test_g4_agrees_with_libtiff_on_every_run_length_of_both_colours():
    image = Image.new("1", (5400, 2 * 2700), 1)
    for run in range(2700):
        image.paste(0, (run, 2 * run, 2 * run, 2 * run + 1))
    assert fax.encode(packed(image), 5400) == builder.g4(image)
    assert decoded(CcittDecoder(*image.size, 5400), builder.g4(image)) == packed(image)


@given(st.integers(1, 90), st.integers(1, 12), st.integers(0, 999))
def test_g4_agrees_with_libtiff_on_noise(width, height, seed):
    image = noise(width, height, "1", seed)
    assert fax.encode(packed(image), width) == builder.g4(image)
    assert decoded(CcittDecoder(width, height, width), builder.g4(image)) == packed(image)


@given(
    st.lists(st.sampled_from([b"\0\0\0", b"\xff\xff\xff", b"abc", b"\0\0a" * 200]), min_size=1), st.sampled_from([1, 3])
)
def test_pwg_rows_round_trip(parts, unit):
    row = b"".join(parts)
    rows = row * 300 + row[::-1]
    coded, out = pwg.encode(rows, len(row), unit), bytearray(len(rows))
    assert pwg.decode(coded, 0, out, len(row), unit, 0) == len(coded)
    assert out == rows


@pytest.mark.parametrize(
    "size, smooth, method",
    [((50, 40), False, "BOX"), ((500, 800), False, "NEAREST"), ((330, 470), True, "BILINEAR"), ((1, 1), False, "BOX")],
)
def test_scaling_agrees_with_pillow(size, smooth, method):
    image, out = noise(100, 160, "RGB"), bytearray(3 * size[0] * size[1])
    scaler = scale.Scaler(scale.Axis(100, size[0], smooth), scale.Axis(160, size[1], smooth), 0, size[0], 0, 3)
    assert scaler.run(image.tobytes(), out) == size[1]
    assert difference(Image.frombytes("RGB", size, bytes(out)), image.resize(size, Image.Resampling[method])) <= 1


def test_a_slight_reduction_loses_no_hairline():
    for column in range(40):
        line, out = Image.new("1", (40, 1), 1), bytearray(4)
        line.putpixel((column, 0), 0)
        scale.BitScaler(scale.Axis(40, 29, False), scale.Axis(1, 1, False), 0, 29, 0, 0).run(packed(line), out)
        assert any(out)


@pytest.mark.parametrize("level", [0, 10, 100, 200, 245, 255])
def test_halftoning_keeps_the_tone(level):
    bits = paint.Halftoner(200).run(bytes([level]) * 40_000)
    assert darkness(Image.frombytes("1", (200, 200), bytes(bits), "raw", "1;I")) == pytest.approx(255 - level, abs=2.5)


def exercise(fax, jbig2, paint, pwg, scale, segment, tiles):
    bits, gray = packed(ink(61, 40)), prose(200, 260).convert("L").crop((55, 150, 119, 198)).tobytes()
    rows, small, wide, lifted = bytearray(len(bits)), bytearray(30 * 20), bytearray(13 * 50), bytearray(8 * 48)
    fax.Decoder(61, -1, False).decode(fax.encode(bits, 61) + fax.PADDING, rows, 8, 40)
    scale.Scaler(scale.Axis(64, 30, False), scale.Axis(48, 20, False), 0, 30, 0, 1).run(gray, small)
    scale.BitScaler(scale.Axis(61, 99, False), scale.Axis(40, 50, False), 0, 99, 0, 3).run(bits, wide)
    coder, maps, pixels = jbig2.Coder(), [bytearray(b"\xff" * 12), bytearray(12), bytearray(12)], bytearray(gray)
    coder.bitmap(bits, 61, True)
    tiles.survey(gray, 64, *maps)
    mask = tiles.threshold(gray, 64, b"\x80" * 12)
    segment.lift_black(gray, pixels, 64, lifted)
    segment.fill_hidden(pixels, 64, 1, mask, 1)
    marks = jbig2.take_marks(bytearray(mask), 64, 50, 99)
    return (
        rows,
        small,
        wide,
        coder.finish(),
        marks,
        maps,
        pixels,
        lifted,
        paint.Halftoner(64).run(gray),
        pwg.encode(gray, 64, 1),
    )


def test_the_same_files_give_the_same_results_when_interpreted():
    modules = fax, jbig2, paint, pwg, scale, segment, tiles
    assert exercise(*map(interpreted, modules)) == exercise(*modules)


def test_pillows_private_calls_still_give_jpeg_rows_before_the_end():
    data, decoder = saved(photo(600, 600), "JPEG"), jpeg.JpegDecoder(600, 600, 3)
    decoder.feed(data[: len(data) // 2])
    assert decoder.read(8) == Image.open(io.BytesIO(data)).crop((0, 0, 600, 8)).tobytes()


def test_jpeg_falls_back_on_pillows_public_calls(monkeypatch):
    monkeypatch.setattr(jpeg, "open_stream", lambda *_: None)
    data = saved(photo(), "JPEG")
    assert decoded(jpeg.JpegDecoder(300, 300, 3), data) == Image.open(io.BytesIO(data)).tobytes()


@pytest.mark.parametrize("width", [1, 4, 5, 8, 61])
def test_doubling_agrees_with_pillow(width):
    image, out = noise(width, 3, "1"), bytearray((2 * width + 7) // 8 * 6)
    scale.BitScaler(scale.Axis(width, 2 * width, False), scale.Axis(3, 6, False), 0, 2 * width, 0, 0).run(
        packed(image), out
    )
    assert out == packed(image.resize((2 * width, 6), Image.Resampling.NEAREST))


@pytest.mark.parametrize("width, height", [(1, 1), (2, 3), (17, 1), (33, 35)])
def test_the_unchecked_kernels_match_their_checked_source_and_refuse_a_wrong_size(width, height):
    gray, count = noise(width, height).tobytes(), -(-width // 16) * -(-height // 16)

    def run(module):
        maps = [bytearray(count) for _ in range(3)]
        module.survey(gray, width, *maps)
        return maps, module.threshold(gray, width, b"\x80" * count)

    assert run(tiles) == run(interpreted(tiles))
    with pytest.raises(ValueError, match="size"):
        tiles.threshold(gray, width, bytes(count - 1))
