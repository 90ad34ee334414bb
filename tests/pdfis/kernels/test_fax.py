import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from ippfax.pdfis.codecs.ccitt import CcittDecoder
from ippfax.pdfis.kernels import fax
from support import builder
from support.pictures import noise
from support.rows import decoded, packed


@pytest.fixture(scope="module")
def every_run_length():
    """Runs of each length up to 2,699, in both colours."""
    image = Image.new("1", (5400, 2 * 2700), 1)
    for run in range(2700):
        image.paste(0, (run, 2 * run, 2 * run, 2 * run + 1))
    return image


def test_every_run_length_is_coded_as_libtiff_codes_it(every_run_length):
    assert fax.encode(packed(every_run_length), 5400) == builder.g4(every_run_length)


def test_every_run_length_that_libtiff_codes_is_decoded(every_run_length):
    decoder = CcittDecoder(*every_run_length.size, 5400)
    assert decoded(decoder, builder.g4(every_run_length)) == packed(every_run_length)


@given(st.integers(1, 90), st.integers(1, 12), st.integers(0, 999))
def test_noise_is_coded_as_libtiff_codes_it(width, height, seed):
    image = noise(width, height, "1", seed)
    assert fax.encode(packed(image), width) == builder.g4(image)


@given(st.integers(1, 90), st.integers(1, 12), st.integers(0, 999))
def test_noise_that_libtiff_codes_is_decoded(width, height, seed):
    image = noise(width, height, "1", seed)
    assert decoded(CcittDecoder(width, height, width), builder.g4(image)) == packed(image)
