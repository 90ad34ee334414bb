"""Head lines, the cover, hidden text and signatures."""

import io
import re

import pikepdf
import pytest
from PIL import Image

import ippfax
from ippfax.producer.text import ocr
from support import builder, keys, needs
from support.builder import ordinary_pdf
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import (
    at_dpi,
    by_pdfium,
    darkness,
    difference,
    differences,
    encode,
    ink,
    inked,
    photo,
    prose,
    render,
    saved,
)

SENDER = {"sender": "Harbour Office", "sender_uri": "ipps://fax.example.org"}


def read(image, layout=6):
    """What Tesseract sees."""
    return needs.run(
        "tesseract", "stdin", "stdout", "--psm", layout, input=saved(image, "PNG"), env={"OMP_THREAD_LIMIT": "1"}
    ).decode()


def text_of(data, *flags):
    return needs.run("pdftotext", *flags, "-", "-", input=data).decode()


def test_each_page_names_its_sender_and_number_and_the_first_its_originator():
    data = encode(ordinary_pdf("", "", size=(595, 200)), **SENDER)
    first, second = map(read, render(data))
    assert re.search(r"Harbour Office.*Page 1\s+ipps://fax.example.org.*\d{4}-\d\d-\d\d \d\d:\d\d", first)
    assert re.fullmatch(r"Harbour Office.*Page 2\s*", second) and b"/Fis_OrigID" in data


FULL = {
    "pdf": ordinary_pdf("0 0 595 842 re f", size=(595, 842)),
    "g4": saved(Image.new("1", (2480, 3508), 0), "TIFF", compression="group4", tiffinfo={262: 0}, dpi=(300, 300)),
    "jpeg": saved(Image.new("L", (2480, 3508), 0), "JPEG", dpi=(300, 300)),
}


@pytest.mark.parametrize("kind", FULL)
def test_a_page_that_is_full_to_its_edge_makes_room_for_the_head_lines(kind):
    (page,) = render(encode(FULL[kind], **SENDER), 72, "gray")
    left, top, right, bottom = inked(page.crop((0, 31, *page.size)))
    assert page.size == (595, 842) and 1 < darkness(page.crop((0, 0, 595, 31))) < 30
    assert top <= 1 and (right - left) / (bottom - top) == pytest.approx(595 / 842, abs=0.004) and bottom <= 811


@pytest.mark.parametrize("mode", ["auto", "color"])
def test_a_page_with_a_margin_keeps_its_size_and_its_pixels(mode):
    source = ordinary_pdf("20 20 300 300 re f", size=(595, 400))
    (stamped,), (plain,) = render(encode(source, mode=mode, **SENDER)), render(encode(source, mode=mode))
    assert darkness(stamped.crop((0, 0, 2479, 130))) > 1
    assert difference(stamped.crop((0, 130, *plain.size)), plain.crop((0, 130, *plain.size))) < 0.1


def test_the_cover_has_every_field_and_a_long_message_continues():
    fields = {"sender": "Harbour Office", "recipient": "Accounts Department", "subject": "Invoice 4711"}
    data = encode(b"one\ftwo", cover=True, message="Please confirm.", **fields)
    seen = read(render(data, 200)[0], 11)
    assert all(words in seen for words in (*fields.values(), "Please confirm.", "2 after this cover"))
    message = " ".join(f"word{number}" for number in range(900))
    long = text_of(encode(cover=True, message=message, searchable=True))
    assert long.count("\f") > 1 and re.findall(r"word\d+", long) == message.split()


def test_a_cover_on_a_duplex_scan_gets_a_blank_back():
    data = encode(*(at_dpi(ink(seed=number)) for number in (1, 3, 2)), duplex_scan=True, cover=True)
    cover, back, *pages = by_pdfium(data)
    assert inked(cover) and not inked(back) and differences(pages, [ink(seed=number) for number in (1, 2, 3)]) == 0


def test_hidden_text_is_found_where_it_shows_and_only_on_request():
    source = ordinary_pdf("BT /F1 20 Tf 40 100 Td (Invoice \\(4711\\)) Tj ET")
    data = encode(source, searchable=True)
    assert text_of(data).split() == ["Invoice", "(4711)"] and not text_of(encode(source)).strip()
    assert differences(by_pdfium(data), by_pdfium(encode(source))) == 0
    x, y = map(float, re.search(r'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>Invoice', text_of(data, "-bbox")).groups())
    assert (x, y) == pytest.approx((40, 100), abs=8)


def test_hidden_text_keeps_every_script():
    words = ["Grüße", "Ελληνικά", "".join(map(chr, range(0x410, 0x450))), "".join(map(chr, range(0x100, 0x130))), "5€"]
    assert text_of(encode("\n".join(words).encode(), searchable=True)).split() == words


def test_a_scan_gets_tesseracts_text_or_a_warning(monkeypatch):
    needs.tool("tesseract")
    assert len({"quick", "brown", "wizards"} & set(text_of(encode(at_dpi(prose()), searchable=True)).split())) == 3
    monkeypatch.setattr(ocr.shutil, "which", lambda _: None)
    encode(at_dpi(prose()), searchable=True, notes=(notes := []))
    assert "Tesseract is not installed" in notes[0]


def signed(pair, form, *inputs):
    return encode(*inputs or [at_dpi(ink(40, 40))], key=pair.key, certificate=pair.certificate, signature=form)


def verdict(data, *trust):
    return ippfax.check(io.BytesIO(data), trust=trust).signature


@pytest.mark.parametrize("form, curve", [("raw", False), ("pkcs7", False), ("pkcs7", True)])
def test_a_signature_is_valid_and_is_trusted_only_when_its_signer_is(form, curve, tmp_path):
    authority, other = keys.make(tmp_path, "Authority", authority=True), keys.make(tmp_path, "Other")
    pair = keys.make(tmp_path, "Signer", "Authority", curve=curve)
    data = signed(pair, form, at_dpi(photo()), b"text")
    assert vars(verdict(data)) == {"valid": True, "trusted": False, "signer": "CN=Signer"}
    assert [verdict(data, item.certificate).trusted for item in (pair, authority, other)] == [True, True, False]
    report = command("check", "-", "--json", "--trust", authority.certificate, input=data).json
    assert report["signature"]["trusted"] and bool(report["warnings"]) == (form == "pkcs7")


def test_an_expired_signer_and_one_certified_by_a_mere_signer_are_not_trusted(tmp_path):
    expired, leaf = keys.make(tmp_path, "Signer", days=-1), keys.make(tmp_path, "Other")
    assert not verdict(signed(expired, "raw"), expired.certificate).trusted
    assert not verdict(signed(keys.make(tmp_path, "Signer", "Other"), "raw"), leaf.certificate).trusted


@pytest.mark.parametrize("form", ["raw", "pkcs7"])
def test_one_changed_byte_anywhere_fails_the_check(form, tmp_path):
    data = signed(keys.make(tmp_path, "Signer"), form)
    for at in range(0, len(data), 23):
        report = ippfax.check(io.BytesIO(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]))
        assert not report.signature.valid if report.signature else not report.conforms, at
    command("check", "-", input=data.replace(b"/Producer (i", b"/Producer (I"), status=1)


def test_pdfsig_verifies_the_pkcs7_form(tmp_path):
    (tmp_path / "fax.pdf").write_bytes(signed(keys.make(tmp_path, "Signer"), "pkcs7"))
    said = needs.run("pdfsig", "-nocert", "-no-ocsp", tmp_path / "fax.pdf").decode()
    assert "Signature is Valid" in said and "Total document signed" in said


def test_openssl_verifies_the_raw_form(tmp_path):
    pair = keys.make(tmp_path, "Signer")
    data = signed(pair, "raw")
    with pikepdf.open(io.BytesIO(data)) as pdf:
        contents = bytes(pdf.Root.AcroForm.Fields[0].V.Contents)
    (tmp_path / "signature").write_bytes(contents[4:])
    covered = data.replace(b"<%s>" % contents.hex().encode(), b"")
    assert b"Verified OK" in needs.run(
        "openssl", "dgst", "-sha1", "-prverify", pair.key, "-signature", tmp_path / "signature", input=covered
    )


def test_the_wrong_key_is_named(tmp_path):
    one, other = keys.make(tmp_path, "Signer"), keys.make(tmp_path, "Other")
    flags = "encode", "-", "-o", tmp_path / "out", "--sign"
    refused(*flags, one.key, "--cert", other.certificate, input=b"a", status=1, words="not the key of the certificate")
    refused(*flags, one.certificate, "--cert", one.certificate, input=b"a", status=1, words="no PEM private key")
    refused(*flags, one.key, input=b"a", status=2, words="--cert")
    assert verdict(builder.plain().bytes()) is None
