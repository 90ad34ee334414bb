"""Characters that our own font lacks."""

from PIL import ImageChops

from ippfax.producer.text import fonts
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
    monkeypatch.setattr(fonts.shutil, "which", lambda _: None)
    notes = []
    encode("a \U00013000 b".encode(), notes=notes)
    assert "\U00013000 (U+13000)" in notes[0]
