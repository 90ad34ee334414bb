import pytest
from PIL import Image

from ippfax.pdfis.kernels import paint
from support.pictures import darkness


@pytest.mark.parametrize("level", [0, 10, 100, 200, 245, 255])
def test_halftoning_keeps_the_tone(level):
    bits = paint.Halftoner(200).run(bytes([level]) * 40_000)
    assert darkness(Image.frombytes("1", (200, 200), bytes(bits), "raw", "1;I")) == pytest.approx(255 - level, abs=2.5)
