from hypothesis import given
from hypothesis import strategies as st

from ippfax.pdfis.kernels import pwg


@given(
    st.lists(st.sampled_from([b"\0\0\0", b"\xff\xff\xff", b"abc", b"\0\0a" * 200]), min_size=1), st.sampled_from([1, 3])
)
def test_pwg_rows_round_trip(parts, unit):
    row = b"".join(parts)
    rows = row * 300 + row[::-1]
    coded = pwg.encode(rows, len(row), unit)
    out = bytearray(len(rows))
    assert pwg.decode(coded, 0, out, len(row), unit, 0) == len(coded)
    assert out == rows
