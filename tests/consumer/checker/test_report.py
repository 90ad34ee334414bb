import io

import pytest

import ippfax
from support import builder
from support.cli import ippfax as command
from support.conforming import complete


@pytest.fixture(scope="module")
def without_intent():
    return complete().bytes(b" /Intent /Perceptual", b"")


def test_the_command_gives_the_clause_the_object_and_the_offset(without_intent):
    report = command("check", "-", "--json", input=without_intent, status=1).json
    offset = without_intent.index(b"\n5 0 obj") + 1
    assert report["violations"] == [
        {"rule": "4.15", "object": 5, "offset": offset, "message": "an image has no Intent"}
    ]


def test_the_command_gives_the_verdict_the_pages_and_the_signature(without_intent):
    report = command("check", "-", "--json", input=without_intent, status=1).json
    assert report["conforms"] is False
    assert report["pages"] == 2
    assert report["signature"]["valid"] is False


def test_an_unsigned_document_has_no_signature():
    assert command("check", "-", "--json", input=builder.plain().bytes()).json["signature"] is None


def test_the_peak_is_the_sum_of_section_5():
    data = builder.plain().bytes()

    def end_of_object(inside):
        return data.index(b"endobj\n", inside) + len(b"endobj\n")

    image_start = data.index(b"\n4 0 obj") + 1
    image_size = end_of_object(image_start) - image_start
    page_end = end_of_object(data.index(b"<</XObject"))
    assert ippfax.check(io.BytesIO(data)).peak_cache_bytes == page_end - image_size
