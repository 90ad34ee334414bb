import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid, OverLimit
from ippfax.pdfis.ledger import Ledger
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
    assert b"  " not in written and b"\n" not in written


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


def test_the_ledger_follows_the_formula_of_section_5():
    ledger = Ledger()
    ledger.add(1, 100)
    ledger.begin_page()
    ledger.add(2, 10)
    ledger.add(3, 5000, image=True)
    assert ledger.used == 110
    ledger.add(4, 700, image=True, cached=True)
    assert ledger.used == 5110
    ledger.end_band()
    assert ledger.used == 810
    ledger.end_page()
    assert ledger.used == 800
    assert ledger.fits(10**9, image=True) and not ledger.fits(4_194_304)
    ledger.release(4)
    assert (ledger.used, ledger.peak) == (100, 5110)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    notes = []
    assert text.decode(f"Grüße, 5 €{line_end}ok".encode(encoding), notes.append) == "Grüße, 5 €\nok"
    assert len(notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "data", ["Привет, мир".encode("cp1251"), "こんにちは".encode("shift_jis"), "äöü".encode() + b"\xe4!"]
)
def test_an_encoding_that_cannot_be_told_is_not_guessed(data):
    with pytest.raises(Invalid, match="line 1 .* UTF-8"):
        text.decode(data, print)
