"""Pages that have to be cut into bands."""

import re

from PIL import Image

from ippfax.pdfis import limits
from support.pictures import (
    at_dpi,
    difference,
    encode,
    ink,
    noise,
    render,
)
from support.produced import images


def test_a_jbig2_page_too_large_to_decode_in_2_mb_is_banded():
    page = at_dpi(ink(4800, 6000), 600)
    data = encode(page, codec="jbig2")
    assert [width * height // 8 <= 1_400_000 for _, width, height in images(data)[0]] == [True] * 3
    assert difference(render(data, 600, "mono")[0], page) == 0


def test_a_noisy_1200_dpi_layered_page_is_banded_to_fit_the_cache():
    page = at_dpi(noise(3600, 3600, "RGB"), 1200)
    page.paste(noise(3600, 1800, "1").convert("RGB"), (0, 900))
    data = encode(page, mode="mrc", quality=100)
    assert len(data) > 3 * limits.CACHE_BYTES
    assert len(re.findall(rb"/Fis_band <<", data)) > 1
    assert difference(render(data, 100)[0], page.resize((300, 300), Image.Resampling.BOX), 10) < 4
