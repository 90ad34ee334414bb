import pytest

from ippfax.pdfis import kernels
from ippfax.pdfis.kernels import fax, jbig2, paint, pcl, pwg, scale, segment, tiles
from support import needs
from support.kernels import interpreted
from support.pictures import ink, prose
from support.rows import packed


@pytest.fixture
def compiled():
    if not kernels.compiled():
        needs.lack("no C compiler was found at install")


def test_the_kernels_are_compiled_with_their_c_types(compiled):
    # Cython compiles a file whose .pxd it cannot find, but the result is no faster.
    assert not hasattr(fax.Encoder(8), "__dict__")


def test_the_kernels_are_compiled_with_bounds_checks(compiled):
    with pytest.raises(IndexError):
        paint.paint_bits(bytearray(2), 2, b"", 0, 16, False)


def exercise(fax, jbig2, paint, pcl, pwg, scale, segment, tiles):
    """What these modules make of two small pictures."""
    bits = packed(ink(61, 40))
    gray = prose(200, 260).convert("L").crop((55, 150, 119, 198)).tobytes()

    rows = bytearray(len(bits))
    fax.Decoder(61, -1, False).decode(fax.encode(bits, 61) + fax.PADDING, rows, 8, 40)

    reduced = bytearray(30 * 20)
    scale.Scaler(scale.Axis(64, 30, False), scale.Axis(48, 20, False), 0, 30, 0, 1).run(gray, reduced)
    enlarged = bytearray(13 * 50)
    scale.BitScaler(scale.Axis(61, 99, False), scale.Axis(40, 50, False), 0, 99, 0, 3).run(bits, enlarged)

    coder = jbig2.Coder()
    coder.bitmap(bits, 61, True)

    maps = [bytearray(b"\xff" * 12), bytearray(12), bytearray(12)]
    tiles.survey(gray, 64, *maps)
    mask = tiles.threshold(gray, 64, b"\x80" * 12)

    pixels = bytearray(gray)
    lifted = bytearray(8 * 48)
    segment.lift_black(gray, pixels, 64, lifted)
    segment.fill_hidden(pixels, 64, 1, mask, 1)

    return {
        "fax": rows,
        "scale": (reduced, enlarged),
        "jbig2": (coder.finish(), jbig2.take_marks(bytearray(mask), 64, 50, 99)),
        "tiles": maps,
        "segment": (pixels, lifted),
        "paint": paint.Halftoner(64).run(gray),
        "pcl": pcl.Encoder(8).encode(bits),
        "pwg": pwg.encode(gray, 64, 1),
    }


def test_the_same_files_give_the_same_results_when_interpreted():
    modules = fax, jbig2, paint, pcl, pwg, scale, segment, tiles
    assert exercise(*map(interpreted, modules)) == exercise(*modules)
