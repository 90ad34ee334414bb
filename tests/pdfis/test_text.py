import pytest

from ippfax.pdfis import text
from ippfax.pdfis.errors import Invalid


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(encoding, line_end):
    notes = []
    assert text.decode(f"Grüße, 5 €{line_end}ok".encode(encoding), notes.append) == "Grüße, 5 €\nok"
    assert len(notes) == (1 if encoding == "cp1252" else 0)


@pytest.mark.parametrize(
    "data", ["Привет, мир".encode("cp1251"), "こんにちは".encode("shift_jis"), "äöü".encode() + b"\xe4!"]
)
def test_an_encoding_that_cannot_be_told_is_not_guessed(data):
    with pytest.raises(Invalid, match="line 1 .* UTF-8"):
        text.decode(data, print)
