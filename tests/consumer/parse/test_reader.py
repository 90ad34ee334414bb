import io

import pytest

import ippfax
from support.consuming import failure
from support.pdfis_forms import FORMS
from support.pictures import by_pdfium, differences, render


@pytest.mark.parametrize("line_end", [b"\r", b"\r\n"])
def test_any_line_end_will_do(line_end):
    document = FORMS["length_after_data_that_looks_like_its_end-0"]()
    assert differences(render(document.bytes(line_end=line_end)), by_pdfium(document.bytes())) == 0
    assert ippfax.check(io.BytesIO(document.bytes(line_end=line_end))).violations == []


def test_the_cache_mark_may_be_a_bare_name():
    document = FORMS["cached_then_released-0"]()
    assert differences(render(document.bytes(b"/Fis_Cache true", b"/Fis_Cache")), by_pdfium(document.bytes())) == 0


def test_what_is_not_pdf_is_stopped_by_name():
    message, _ = failure(b"Dear sir")
    assert "not PDF" in message
