"""Text in encodings other than UTF-8."""

import random

import pytest

from ippfax.pdfis.errors import Invalid, Unsupported
from ippfax.producer.inputs.plain.text_encoding import decode
from support import needs
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import encode
from support.produced import coded_images, text_of

POLISH = "Proszę o płatność za fakturę do końca miesiąca. Dziękujemy, Łódź."
RUSSIAN = "Просим оплатить счёт до конца месяца."
JAPANESE = "請求書をお送りします。今月末までにお支払いください。"
SAMPLES = {
    "windows-1250": POLISH,
    "iso-8859-2": POLISH,
    "windows-1251": RUSSIAN,
    "koi8-r": RUSSIAN,
    "cp866": RUSSIAN,
    "windows-1253": "Παρακαλούμε να πληρώσετε το τιμολόγιο. Άμεσα.",
    "windows-1254": "Lütfen faturayı ay sonuna kadar ödeyiniz. Teşekkür eder, sağlık dileriz.",
    "windows-1255": "נא לשלם את החשבונית עד סוף החודש.",
    "windows-1256": "يرجى دفع الفاتورة قبل نهاية الشهر.",
    "tis-620": "กรุณาชำระเงินภายในสิ้นเดือนนี้",
    "shift_jis": JAPANESE,
    "euc-jp": JAPANESE,
    "iso-2022-jp": JAPANESE,
    "gb18030": "请在本月底之前支付这张发票，谢谢。",
    "big5": "請在本月底之前支付這張發票，謝謝。",
    "euc-kr": "이달 말까지 청구서를 결제해 주십시오.",
    "iso-2022-kr": "이달 말까지 청구서를 결제해 주십시오.",
    "utf-16-le": "一、請求書\u3000一通\n",
    "utf-16-be": RUSSIAN,
    "utf-32-le": POLISH,
    "utf-32-be": JAPANESE + "\n",
}


@pytest.mark.parametrize("encoding", SAMPLES)
def test_an_encoding_is_detected_with_a_note_that_names_it_and_the_flag(encoding):
    notes = []
    assert decode(SAMPLES[encoding].encode(encoding), None, notes.append) == SAMPLES[encoding]
    (note,) = notes
    assert f"read as {encoding}" in note
    assert "--encoding" in note


@pytest.mark.parametrize("encoding", SAMPLES)
def test_an_encoding_that_is_named_gets_no_note(encoding):
    assert decode(SAMPLES[encoding].encode(encoding), encoding, pytest.fail) == SAMPLES[encoding]


@pytest.mark.parametrize(
    "text", ["naïve", "£5", "20 °C", "½ kg", "It’s “fine”", "© 2020 ACME", "Città è più", "Zoë Muñoz", "José, Søren"]
)
def test_a_short_western_text_is_not_taken_for_another(text):
    assert decode(text.encode("cp1252"), None, lambda _: None) == text


def test_an_encoding_is_detected_from_one_line_at_the_end_of_a_long_text():
    text = "Only ASCII on this line.\n" * 20_000 + RUSSIAN
    assert decode(text.encode("cp1251"), None, lambda _: None) == text


@pytest.mark.parametrize("name", ["cp1250", "iso2022_jp", "koi8_r", "shift_jis"])
def test_a_legacy_file_makes_the_same_page_as_utf8(name):
    data = needs.shared(f"hard-inputs/enc-{name}.txt").read_bytes()
    assert coded_images(encode(data)) == coded_images(encode(data.decode(name).encode()))


def test_the_flag_overrules_detection():
    done = command("encode", "-", "-o", "-", "--searchable", "--encoding", "cp1253", input=b"caf\xe9")
    assert text_of(done.data).split() == ["cafι"]


@pytest.mark.parametrize(
    "encoding, data",
    [
        ("utf-8", b"ok\n\xe4!"),
        ("utf-8", b"\xef\xbb\xbfok\n\xe4!"),
        ("cp1252", b"ok\r\n\x81"),
        ("shift_jis", b"ok\n\x90"),
        ("latin-1", "ok\n5 €".encode("cp1252")),
    ],
)
def test_a_byte_that_is_wrong_for_the_named_encoding_is_an_error_that_names_its_line(encoding, data, tmp_path):
    words = "line 2 is not valid"
    refused("encode", "-", "-o", tmp_path / "out", "--encoding", encoding, input=data, status=1, words=words)


def test_a_byte_order_mark_overrules_the_flag_with_a_note():
    notes = []
    assert decode(RUSSIAN.encode("utf-16"), "koi8-r", notes.append) == RUSSIAN
    assert "--encoding koi8-r is not used" in notes[0]


def test_utf16_that_is_named_without_its_byte_order_may_have_either():
    assert decode(RUSSIAN.encode("utf-16-be"), "utf-16", pytest.fail) == RUSSIAN


def test_utf8_that_is_named_as_something_else_gets_a_note():
    notes = []
    decode("Grüße".encode(), "cp1252", notes.append)
    assert "looks like UTF-8" in notes[0]


def test_utf8_with_a_stray_byte_is_refused_with_its_line_and_the_flag():
    with pytest.raises(Invalid, match="line 2 is not UTF-8.*--encoding"):
        decode("Grüße\n".encode() + b"\xe4!", None, pytest.fail)


@pytest.mark.parametrize("data", [b"one.txt\0other.txt\0", b"ab \0cdefgh", random.Random(1).randbytes(4000)])
def test_binary_data_is_not_taken_for_utf16(data):
    with pytest.raises(Unsupported, match="not a document"):
        decode(data, None, pytest.fail)


@pytest.mark.parametrize("padding", [b"\0", b"\0\0\0", b"\x1a"])
def test_padding_after_a_text_does_not_make_it_utf16(padding):
    assert decode(b"text\n" + padding, None, pytest.fail) == "text\n"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("start", ["a", "ab"])
def test_a_stray_zero_byte_is_named_with_its_line(start, encoding):
    with pytest.raises(Unsupported, match="line 2 has a zero byte"):
        decode(f"{start}\n1\0 Grüße aus Köln an alle, die da sind.\n".encode(encoding), None, pytest.fail)
