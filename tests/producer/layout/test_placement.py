"""Where a page goes on its sheet."""

import pytest

from support.builder import ordinary_pdf
from support.pictures import encode, inked, render
from support.produced import sizes


@pytest.mark.parametrize("height, sheets", [(842.3, 1), (846, 1), (1008, 1), (2500, 3)])
def test_a_long_page_shrinks_or_continues_and_is_never_cropped(height, sheets):
    data = encode(ordinary_pdf(f"0 0 595 10 re 0 {height - 10} 595 10 re f", size=(595, height)), media="a4")
    pages = render(data, 36, "gray")
    assert sizes(data) == [pytest.approx((595.3, 841.9), abs=0.5)] * sheets
    assert inked(pages[0])[1] == 0
    assert inked(pages[-1])[3] > 380
