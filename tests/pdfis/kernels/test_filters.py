import base64

from hypothesis import given
from hypothesis import strategies as st

from ippfax.pdfis.kernels import filters


@given(st.binary(max_size=400))
def test_ascii85_agrees_with_the_standard_library(data):
    assert base64.a85decode(filters.ascii85(data)) == data[: len(data) // 4 * 4]
