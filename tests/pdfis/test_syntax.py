import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippfax.pdfis.errors import OverLimit
from ippfax.pdfis.syntax import Parser, Ref, serialize

names = st.text(st.characters(min_codepoint=1, max_codepoint=255), max_size=8).filter(lambda name: name != "Fis_Cache")
atoms = (
    st.booleans() | st.integers(-(2**31), 2**31) | st.binary(max_size=20) | names | st.builds(Ref, st.integers(1, 9999))
)
values = st.recursive(atoms, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(names, inner, max_size=4))


@given(values)
def test_values_round_trip_on_one_line_with_single_spaces(value):
    written = serialize(value)
    assert Parser(written).read() == value
    assert b"  " not in written
    assert b"\n" not in written


@pytest.mark.parametrize(
    "source, value",
    [
        (rb"(a(b)\)\101\n\q" + b"\\\nc\r\n)", b"a(b))A\nqc\n"),
        (b"<4 1 4>", b"A@"),
        (b"[+1 -.5 4. 1 0 R 1 0]", [1, -0.5, 4.0, Ref(1), 1, 0]),
        (b"<</A%comment\n/B#20C/N null>>", {"A": "B C"}),
        (b"<</Fis_Cache /Length 3>>", {"Fis_Cache": True, "Length": 3}),
        (b"<</N 3 /Fis_Cache>>", {"N": 3, "Fis_Cache": True}),
    ],
)
def test_other_writers_spellings_are_read(source, value):
    assert Parser(source).read() == value


@pytest.mark.parametrize("source", [b"[" * 40, b"/" + b"a" * 600, b"9" * 5000, b"(" + b"a" * 300_000])
def test_values_past_a_limit_are_refused(source):
    with pytest.raises(OverLimit, match="limit"):
        Parser(source).read()
