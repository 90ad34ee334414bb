"""These kernels are compiled without bounds checks."""

import pytest

from ippfax.pdfis.kernels import tiles
from support.kernels import interpreted
from support.pictures import noise

SIZES = [(1, 1), (2, 3), (17, 1), (33, 35)]


def tile_count(width, height):
    return ((width + 15) // 16) * ((height + 15) // 16)


@pytest.mark.parametrize("width, height", SIZES)
def test_the_unchecked_kernels_match_their_checked_source(width, height):
    gray = noise(width, height).tobytes()
    count = tile_count(width, height)

    def run(module):
        maps = [bytearray(count) for _ in range(3)]
        module.survey(gray, width, *maps)
        return maps, module.threshold(gray, width, b"\x80" * count)

    assert run(tiles) == run(interpreted(tiles))


@pytest.mark.parametrize("width, height", SIZES)
def test_a_map_of_the_wrong_size_is_refused(width, height):
    with pytest.raises(ValueError, match="size"):
        tiles.threshold(noise(width, height).tobytes(), width, bytes(tile_count(width, height) - 1))
