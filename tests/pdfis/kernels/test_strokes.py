"""These kernels are compiled without bounds checks."""

import pytest

from ippfax.pdfis.kernels import strokes
from ippfax.pdfis.kernels.flood import SEED, WEAK
from support.kernels import interpreted
from support.pictures import noise


@pytest.mark.parametrize("width, height", [(1, 1), (2, 3), (17, 1), (1, 9), (33, 35)])
def test_the_unchecked_kernels_match_their_checked_source(width, height):
    first, second = (noise(width, height, seed=seed).tobytes() for seed in (1, 2))

    def run(module):
        body = module.bodies(first, second, 9, 108, 20)
        across = module.ridges(first, 1, 3, 10, 90)
        down = module.ridges(first, width, 3, 10, 90)
        joined = module.joined(body, across, down, module.edges(first, width), second, 200, 220)
        return module.darkness(first, second), module.smoothed(first, width), body, across, down, joined

    assert run(strokes) == run(interpreted(strokes))


def test_darkness_is_the_share_of_the_grounds_light_that_is_missing():
    assert list(strokes.darkness(bytes([200, 250, 160, 80, 0]), bytes([200, 200, 200, 100, 100]))) == [
        0,
        0,
        51,
        51,
        255,
    ]


def test_noise_on_a_black_ground_is_not_made_dark():
    assert list(strokes.darkness(bytes([0]), bytes([4]))) == [15]


def test_a_thin_stroke_is_a_ridge_and_the_edge_of_a_broad_one_is_not():
    row = bytes([0, 0, 0, 20, 0, 0, 0, 60, 0, 0, 0, 200, 200, 200, 200, 200, 200, 200])
    found = strokes.ridges(row, 1, 2, 10, 40)
    assert {at: mark for at, mark in enumerate(found) if mark} == {3: WEAK, 7: SEED}


@pytest.mark.parametrize(
    "call",
    [
        lambda: strokes.darkness(bytes(4), bytes(3)),
        lambda: strokes.smoothed(bytes(5), 2),
        lambda: strokes.edges(bytes(4), 0),
        lambda: strokes.bodies(bytes(4), bytes(3), 0, 128, 8),
        lambda: strokes.joined(bytes(4), bytes(4), bytes(4), bytes(4), bytes(3), 9, 9),
    ],
    ids=["darkness", "smoothed", "edges", "bodies", "joined"],
)
def test_a_buffer_of_the_wrong_size_is_refused(call):
    with pytest.raises(ValueError, match="size"):
        call()
