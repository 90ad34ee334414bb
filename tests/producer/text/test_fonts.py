"""Characters that our own font lacks."""

from PIL import ImageChops

from ippfax.producer.text import font_files, shaping
from support import needs
from support.pictures import encode, render


def test_a_script_that_our_font_lacks_uses_a_system_font():
    if not needs.run("fc-list", ":charset=6f22"):
        needs.lack("no system font has Chinese characters")
    notes = []
    first, second = (render(encode(text.encode(), notes=notes), color="mono")[0] for text in ("漢", "字"))
    assert notes == []
    assert ImageChops.difference(first, second).getbbox()


def test_characters_that_no_font_has_are_named(monkeypatch):
    monkeypatch.setattr(font_files.shutil, "which", lambda _: None)
    notes = []
    encode("a \U00013000 b".encode(), notes=notes)
    assert "\U00013000 (U+13000)" in notes[0]


def test_a_font_that_cannot_combine_the_letters_of_its_script_is_warned_of(monkeypatch):
    if not needs.run("fc-list", ":charset=915"):
        needs.lack("no system font has Devanagari")
    monkeypatch.setattr(shaping, "has_rules", lambda _: False)
    notes = []
    encode("कि".encode(), notes=notes)
    assert "set letter by letter" in notes[0]


def test_urdu_needs_no_system_font(monkeypatch):
    monkeypatch.setattr(font_files.shutil, "which", lambda _: None)
    notes = []
    encode("یہ ٹھیک ہے".encode(), notes=notes)
    assert notes == []
