"""That a document stays within the cache."""

import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ippfax
from ippfax.pdfis import limits
from ippfax.producer.imaging import banding
from ippfax.producer.writers import pdfis, reuse
from support.pictures import at_dpi, encode, noise


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(["1", "L", "RGB"]), st.integers(1, 6), st.integers(1, 8), st.integers(0, 1)),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from(["auto", "mrc", "bilevel", "color"]),
    st.sampled_from(["g4", "jbig2"]),
    st.sampled_from([None, "ipps://a.example"]),
)
def test_no_input_takes_a_document_over_the_cache(pages, mode, codec, sender):
    """With every budget a fortieth of its size, so that small pages reach them."""
    with pytest.MonkeyPatch.context() as patch:
        budgets = (
            (limits, "CACHE_BYTES"),
            (banding, "BAND_BYTES"),
            (pdfis, "_SPARE_BYTES"),
            (reuse, "_MAX_IMAGE_BYTES"),
            (reuse, "_SPECULATIVE_BYTES"),
        )
        for module, name in budgets:
            patch.setattr(module, name, getattr(module, name) // 40)
        inputs = [at_dpi(noise(90 * width, 90 * height, kind, seed)) for kind, width, height, seed in pages]
        data = encode(*inputs, *inputs, mode=mode, codec=codec, sender_uri=sender)
        assert ippfax.check(io.BytesIO(data)).peak_cache_bytes <= 4_194_304 // 40
