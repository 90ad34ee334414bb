"""These kernels are compiled without bounds checks, so each also runs from its source, which has them."""

import pytest

from ippfax.pdfis.kernels import morphology
from support.kernels import interpreted
from support.pictures import noise

SIZES = [(1, 1), (2, 3), (17, 1), (1, 9), (33, 21)]


@pytest.fixture(params=[morphology, interpreted(morphology)], ids=["installed", "interpreted"])
def kernel(request):
    return request.param


def highest(image, left, top, right, bottom):
    return image.crop((left, top, right, bottom)).getextrema()[1]  # Pillow pads a crop with 0.


@pytest.mark.parametrize("radius", [0, 1, 5, 40])
@pytest.mark.parametrize("width, height", SIZES)
def test_dilating_gives_the_highest_value_within_the_radius(kernel, width, height, radius):
    image = noise(width, height)
    values = bytearray(image.tobytes())
    kernel.dilate(values, width, radius)
    places = [(x, y) for y in range(height) for x in range(width)]
    assert list(values) == [highest(image, x - radius, y - radius, x + radius + 1, y + radius + 1) for x, y in places]


@pytest.mark.parametrize("width, height", SIZES)
def test_each_cell_gets_its_lightest_value_although_the_last_are_not_whole(kernel, width, height):
    image = noise(width, height)
    expected = [highest(image, x, y, x + 4, y + 4) for y in range(0, height, 4) for x in range(0, width, 4)]
    assert list(kernel.lightest(image.tobytes(), width, 4)) == expected


def test_a_basin_fills_to_the_lowest_point_of_its_rim_and_a_bay_stays_empty(kernel):
    before = "9999999", "9191919", "9111919", "9959919", "9949919"
    after = "9999999", "9595919", "9555919", "9959919", "9949919"
    assert kernel.fill_basins("".join(before).encode(), 7).decode() == "".join(after)


@pytest.mark.parametrize("width", [0, -1, 4])
def test_a_buffer_that_has_no_whole_rows_is_refused(kernel, width):
    with pytest.raises(ValueError, match="whole rows"):
        kernel.dilate(bytearray(9), width, 1)
    with pytest.raises(ValueError, match="whole rows"):
        kernel.fill_basins(bytes(9), width)
    with pytest.raises(ValueError, match="whole rows"):
        kernel.lightest(bytes(9), width, 2)
