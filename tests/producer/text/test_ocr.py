"""Words for a page that has none of its own."""

from ippfax.producer.text import ocr
from support import needs
from support.pictures import at_dpi, encode, prose
from support.produced import text_of


def test_a_scan_gets_tesseracts_text():
    needs.tool("tesseract")
    words = text_of(encode(at_dpi(prose()), searchable=True)).split()
    assert {"quick", "brown", "wizards"} <= set(words)


def test_without_tesseract_a_scan_gets_a_warning(monkeypatch):
    monkeypatch.setattr(ocr.shutil, "which", lambda _: None)
    notes = []
    encode(at_dpi(prose()), searchable=True, notes=notes)
    assert "Tesseract is not installed" in notes[0]
