"""The libraries for text and office files, as the product uses them."""

import struct

import pytest

from ippfax.pdfis.errors import Unsupported
from ippfax.producer.inputs.plain.text_encoding import decode
from ippfax.producer.text import direction
from support.pictures import encode, inked, render


def ole_file(stream_name):
    """The smallest compound file: a header, a sector of the allocation table, and a directory with an empty stream."""
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def entry(name, kind, child):
        encoded = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBIII36xIQ", encoded, len(encoded), kind, 1, free, free, child, end, 0)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9I", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    table = struct.pack("<2I", 0xFFFFFFFD, end)
    directory = entry("Root Entry", 5, 1) + entry(stream_name, 2, free)
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory.ljust(512, b"\0")


@pytest.mark.parametrize(
    "text, encoding", [("Просим оплатить счёт до конца месяца.", "koi8-r"), ("請求書をお送りします。", "euc-jp")]
)
def test_chardet_tells_an_encoding(text, encoding):
    assert decode(text.encode(encoding), None, lambda _: None) == text


def test_python_bidi_gives_the_levels_of_paired_brackets_and_isolates():
    assert direction.resolve("א a(b) \u2066ב\u2069") == (1, bytes([1, 1, 2, 2, 2, 2, 1, 1, 3, 1]))


def test_uharfbuzz_joins_letters_and_draws_them():
    def gaps(text):
        page = render(encode(text.encode()), color="gray")[0]
        word = page.crop(inked(page))
        return sum(inked(word.crop((x, 0, x + 1, word.height))) is None for x in range(word.width))

    assert gaps("سلم") == 0
    assert gaps("س\u200cل\u200cم") > 0


@pytest.mark.parametrize("stream, words", [("EncryptedPackage", "password"), ("__substg1.0_0037001F", "Outlook")])
def test_olefile_tells_what_a_compound_file_holds(stream, words):
    with pytest.raises(Unsupported, match=words):
        encode(ole_file(stream))
