import pytest

from support import builder
from support.builder import Document
from support.consuming import failure
from support.pictures import ink, render


@pytest.mark.parametrize(
    "program, words",
    [
        ("q " * 100, "q nests"),
        ("q 1 0 0 1 0 0 cm /Im4 Do Q " * 200, "cross one row"),
        ("q 1 0 0 1 0 0 cm /Im4 Do Q " * 10_001, "10,000 images"),
        (" " * 5_000_000, "inflates"),
        ("BT (seen) Tj ET", "visible text"),
    ],
    ids=lambda value: value[:12],
)
def test_a_page_past_a_limit_is_refused_by_name(program, words):
    document = Document()
    image = document.bilevel(ink(5, 5))
    (page,) = render(document.page(program, image, flate=True).bytes(), 72, damaged=[1])
    assert any(words in problem for problem in page.info["problems"])


def test_a_document_with_too_many_live_objects_is_stopped_by_name():
    document = Document()
    many = [document.new("0") for _ in range(20_001)]
    message, _ = failure(document.page("q Q", *many).bytes())
    assert "20,000 objects" in message


def test_a_document_that_is_too_costly_to_recover_is_stopped_by_name():
    head = builder.plain().bytes().partition(b"3 0 obj")[0]
    message, _ = failure(head + b"9 0 obj\n(\nendobj\n" * 30_000)
    assert "too damaged" in message
