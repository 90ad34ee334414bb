"""The formula of section 5."""

import pytest

from ippfax.pdfis.ledger import Ledger


@pytest.fixture
def one_image():
    """100 bytes before the page, a page dictionary of 10, and an image of 5,000."""
    ledger = Ledger()
    ledger.add(1, 100)
    ledger.begin_page()
    ledger.add(2, 10)
    ledger.add(3, 5000, image=True)
    return ledger


@pytest.fixture
def two_images(one_image):
    """The same, and then a cached image of 700 bytes."""
    one_image.add(4, 700, image=True, cached=True)
    return one_image


@pytest.fixture
def after_the_page(two_images):
    two_images.end_band()
    two_images.end_page()
    return two_images


def test_the_latest_image_is_exempt(one_image):
    assert one_image.used == 110


def test_an_image_counts_once_another_follows_it(two_images):
    assert two_images.used == 5110


def test_the_end_of_a_band_frees_its_images_unless_they_are_cached(two_images):
    two_images.end_band()
    assert two_images.used == 810


def test_the_end_of_a_page_frees_its_other_objects(after_the_page):
    assert after_the_page.used == 800


def test_an_image_of_any_size_fits(after_the_page):
    assert after_the_page.fits(10**9, image=True)


def test_another_object_must_fit_beside_what_is_held(after_the_page):
    assert not after_the_page.fits(4_194_304)


def test_a_release_frees_a_cached_object_and_leaves_the_peak(after_the_page):
    after_the_page.release(4)
    assert after_the_page.used == 100
    assert after_the_page.peak == 5110
