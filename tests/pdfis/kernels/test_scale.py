import pytest
from PIL import Image

from ippfax.pdfis.kernels import scale
from support.pictures import difference, noise
from support.rows import packed


@pytest.mark.parametrize(
    "size, smooth, method",
    [((50, 40), False, "BOX"), ((500, 800), False, "NEAREST"), ((330, 470), True, "BILINEAR"), ((1, 1), False, "BOX")],
)
def test_scaling_agrees_with_pillow(size, smooth, method):
    image = noise(100, 160, "RGB")
    out = bytearray(3 * size[0] * size[1])
    scaler = scale.Scaler(scale.Axis(100, size[0], smooth), scale.Axis(160, size[1], smooth), 0, size[0], 0, 3)
    assert scaler.run(image.tobytes(), out) == size[1]
    assert difference(Image.frombytes("RGB", size, bytes(out)), image.resize(size, Image.Resampling[method])) <= 1


@pytest.mark.parametrize("width", [1, 4, 5, 8, 61])
def test_doubling_agrees_with_pillow(width):
    image = noise(width, 3, "1")
    out = bytearray((2 * width + 7) // 8 * 6)
    scaler = scale.BitScaler(scale.Axis(width, 2 * width, False), scale.Axis(3, 6, False), 0, 2 * width, 0, 0)
    scaler.run(packed(image), out)
    assert out == packed(image.resize((2 * width, 6), Image.Resampling.NEAREST))
