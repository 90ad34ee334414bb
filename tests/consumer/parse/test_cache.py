import io

import pytest

import ippfax
from support.builder import Document
from support.consuming import failure
from support.pictures import noise, render


@pytest.mark.parametrize("cache_mark", [" /Fis_Cache true", ""], ids=["cached", "not cached"])
def test_use_of_a_released_object_is_named(cache_mark):
    document = Document()
    logo = document.bilevel(text=f"/ImageMask true{cache_mark}")
    document.page(f"{logo.drawn()} /Fis_cache <</Fis_cache [{logo}]>> DP", logo).page(logo.drawn())
    assert "used after it was released" in render(document.bytes(), damaged=[2])[1].info["problems"][0]


def three_large_images(*, banded):
    document = Document()
    images = [document.bilevel(noise(3000, 3000, "1", seed)) for seed in range(3)]
    lines = []
    for image, y in zip(images, (1440, 720, 0), strict=True):
        lines.append(image.drawn(720, 720, 0, y))
        if banded and y > 0:
            lines.append(f"/Fis_band <</Fis_band [{y}]>> DP")
    return document.page("\n".join(lines), *images, box="0 0 720 2160").bytes()


@pytest.fixture(scope="module")
def overflowing():
    return three_large_images(banded=False)


def test_a_consumer_names_a_cache_overflow(overflowing):
    message, _ = failure(overflowing)
    assert "cache overflow" in message


def test_a_cache_overflow_breaks_section_5(overflowing):
    assert [violation.rule for violation in ippfax.check(io.BytesIO(overflowing)).violations] == ["5"]


def test_bands_avoid_a_cache_overflow():
    assert ippfax.check(io.BytesIO(three_large_images(banded=True))).peak_cache_bytes < 1000
