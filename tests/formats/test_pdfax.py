import io
import itertools
import zlib

import pikepdf
import pytest
from PIL import Image

import ippfax
from support import builder, keys, needs
from support.builder import Object
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import (
    at_dpi,
    by_mupdf,
    by_pdfium,
    by_poppler,
    differences,
    encode,
    events,
    ink,
    noise,
    photo,
    prose,
    render,
    saved,
)

GRAY = "[/CalGray <</WhitePoint [0.9505 1 1.089] /Gamma 2.2>>]"
RGB = "[/CalRGB <</WhitePoint [0.9505 1 1.089] /Gamma [2.2 2.2 2.2]>>]"
LAB = "[/Lab <</WhitePoint [0.9642 1 0.8249] /Range [-30 40 -40 30]>>]"
DRAW = b"q 72 0 0 72 0 0 cm /Picture Do Q"


def image(number, entries, data, size=300):
    return Object(
        number, f"/Type /XObject /Subtype /Image /Width {size} /Height {size} /Interpolate true {entries}", data
    )


def flate(space, bits, data, more=""):
    return image(10, f"/ColorSpace {space} /BitsPerComponent {bits} /Filter /FlateDecode {more}", zlib.compress(data))


def stencil(number, more=""):
    return image(
        number, f"/ImageMask true /Filter /CCITTFaxDecode /DecodeParms <</K -1 /Columns 300>> {more}", builder.g4(ink())
    )


def pdfax(*pages, declared="31 0 31 0", edit=()):
    """A PDFax in the layout of its table 4-1. Each page is its entries and its objects; it draws object 10."""
    document, objects = builder.Document(), [Object(1, f"<</PDFax [{declared}]>>")]
    for index, (entries, *own) in enumerate(pages):
        page, resources, content = range(20 + 3 * index, 23 + 3 * index)
        links = f"/Parent 2 0 R /MediaBox [0 0 72 72] /Resources {resources} 0 R /Contents {content} 0 R"
        objects += [
            Object(page, f"<</Type /Page {links} {entries}>>"),
            Object(resources, "<</XObject <</Picture 10 0 R>>>>"),
        ]
        objects += [Object(content, "", DRAW), *own]
    kids = " ".join(f"{20 + 3 * index} 0 R" for index in range(len(pages)))
    objects += [
        Object(3, "<</Type /Catalog /Pages 2 0 R>>"),
        Object(2, f"<</Type /Pages /Count {len(pages)} /Kids [{kids}]>>"),
    ]
    return document.bytes(*edit, objects=objects)


def predicted():
    png = saved(Image.blend(photo(), noise(300, 300, "RGB"), 0.1), "PNG", optimize=True)
    data = b"".join(part[: int.from_bytes(before[-4:])] for before, part in itertools.pairwise(png.split(b"IDAT")))
    parameters = "<</Predictor 15 /Columns 300 /Colors 3>>"
    return image(
        10,
        f"/ColorSpace {RGB} /BitsPerComponent 8 /Filter /FlateDecode /DecodeParms {parameters}",
        data,
    )


def differenced():
    rows = bytes(200 if x == 0 else 255 for _ in range(300) for x in range(300))
    return flate(GRAY, 8, rows, "/DecodeParms <</Predictor 2 /Columns 300>>")


PALETTE = photo(16, 1).tobytes().hex()
FORMS = {
    "CalGray": lambda: [flate(GRAY, 8, photo(mode="L").tobytes())],
    "CalRGB": lambda: [flate(RGB, 8, photo().tobytes())],
    "one bit": lambda: [flate(GRAY, 1, ink().tobytes())],
    "two bits": lambda: [flate(GRAY, 2, noise(75, 300).tobytes())],
    "PNG predictors": lambda: [predicted()],
    "TIFF predictor": lambda: [differenced()],
    "Indexed": lambda: [flate(f"[/Indexed {RGB} 15 <{PALETTE}>]", 4, noise(150, 300).tobytes())],
    "ICCBased": lambda: [flate("[/ICCBased 11 0 R]", 8, photo().tobytes()), Object(11, "/N 3", builder.SRGB)],
    "mask": lambda: [stencil(11), flate(RGB, 8, photo().tobytes(), "/Mask 11 0 R")],
    "colour key": lambda: [flate(GRAY, 8, photo(mode="L").tobytes(), "/Mask [0 99]")],
    "JPEG": lambda: [image(10, f"/ColorSpace {RGB} /BitsPerComponent 8 /Filter /DCTDecode", saved(photo(), "JPEG"))],
    "Lab": lambda: [flate(LAB, 8, photo().tobytes())],
    "Indexed Lab": lambda: [flate(f"[/Indexed {LAB} 15 <{PALETTE}>]", 4, bytes(range(150)) * 300)],
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_conforms_and_looks_as_others_draw_it(name):
    data = pdfax(("", *FORMS[name]()))
    report = ippfax.check(io.BytesIO(data))
    assert (report.profile, report.violations) == ("pdfax", [])
    # PDFium and MuPDF ignore a Lab image's Range, and PDFium applies a CalRGB gamma to palettes alone.
    peer = by_poppler if "Lab" in name else by_mupdf if name == "Indexed" else by_pdfium
    assert differences(render(data), peer(data), 4 if "Lab" in name else 1) < (4 if "Lab" in name else 1)
    assert list(events(data, 7, color="rgb")) == list(events(data, color="rgb"))


@pytest.mark.parametrize("mark", ["/PDFax_cache", "/PDFax_cache true"])
def test_an_object_is_held_until_a_page_releases_it(mark):
    data = pdfax(("", stencil(10, mark)), ("/PDFax_cache [77 0 R]",), ("/PDFax_cache [10 0 R]",))
    first, second, third = render(data, damaged=[3])
    assert first.tobytes() == second.tobytes() and "released" in third.info["problems"][0]


def test_rows_leave_while_a_flate_image_arrives():
    data = pdfax(("", flate(RGB, 8, noise(300, 300, "RGB").tobytes())))
    assert (
        sum(event.count for event in ippfax.Consumer().feed(data[: len(data) // 2]) if isinstance(event, ippfax.Rows))
        > 50
    )


@pytest.mark.parametrize(
    "rule, declared, edit",
    [
        ("3.3.1", "1 0 0 0", ()),
        ("3.3.1", "17 0 0 -2097000", ()),
        ("3.3.3", None, (b"/K -1", b"/K -2")),
        ("3.3.8", None, (b"/Type /Catalog", b"/Type /Catalog /OutputIntents []")),
        ("3.3.10", None, (b"/Type /Page ", b"/Type /Page /Group <<>> ")),
        ("3.3.11", None, (b"q 72", b"g 72")),
        ("3.3.12", None, (b"<</XObject", b"<</Font <<>> /XObject")),
        ("3.3.14", None, (b"/Interpolate true", b"/Interpolate false")),
        ("3.3.14", None, (b"72 0 0 72", b"72 0 0 36")),
        ("4.1.1", None, (b"PDF-1.4", b"PDF-1.3")),
    ],
)
def test_each_rule_is_reported_by_its_own_clause(rule, declared, edit):
    report = ippfax.check(io.BytesIO(pdfax(("", stencil(10)), declared=declared or "17 0 0 0", edit=edit)))
    assert {violation.rule for violation in report.violations} == {rule}


PAGES = at_dpi(prose(600, 450, "navy")), at_dpi(ink(600, 300), (600, 300))


@pytest.mark.parametrize(
    "options, bits",
    [({}, [25, 0, 3]), ({"mode": "mrc"}, [25, 0, 3]), ({"mode": "bilevel", "codec": "jbig2"}, [19, 0, 0])],
)
def test_we_write_it_with_the_profile_bits_of_what_it_may_use(options, bits):
    data = encode(*PAGES, format="pdfax", **options)
    with pikepdf.open(io.BytesIO(data)) as pdf:
        assert list(pdf.get_object(1, 0).PDFax)[:3] == bits and not pdf.is_encrypted and not pdf.check_pdf_syntax()
    for judge in (by_pdfium, by_poppler):
        assert differences(render(data), judge(data), 10) < 2.5


def test_qpdf_decrypts_the_standard_form_and_so_do_we(tmp_path):
    data = encode(*PAGES, format="pdfax", encrypt="sesame", subject="Merger", notes=(notes := []))
    (tmp_path / "in.pdf").write_bytes(data)
    clear, plain = (
        needs.run("qpdf", "--password=sesame", "--decrypt", tmp_path / "in.pdf", "-"),
        encode(*PAGES, format="pdfax"),
    )
    assert "RC4, which is weak" in notes[0] and b"Merger" not in data and b"Merger" in clear
    assert (
        differences(by_pdfium(clear), by_pdfium(plain))
        == differences(render(data, secret=ippfax.Secret("sesame")), render(plain))
        == 0
    )
    for verb in (["render", "-o", tmp_path / "out"], ["check"]):
        refused(*verb, "-", input=data, status=1, words="use --password")
        refused(*verb, "-", "--password", "no", input=data, status=1, words="password is wrong")
        command(*verb, "-", "--password", "sesame", input=data)


@pytest.mark.parametrize("step", [50, 10**6])
def test_a_document_with_its_id_only_in_the_trailer_waits_for_it(step):
    data = encode(*PAGES, format="pdfax", encrypt="sesame")
    foreign = list(events(data.replace(b"/ID", b"/XX", 1), step, ippfax.Consumer(secret=ippfax.Secret("sesame"))))
    assert foreign == list(events(data, consumer=ippfax.Consumer(secret=ippfax.Secret("sesame"))))


@pytest.mark.parametrize("revision, password", [(2, "user"), (2, "owner"), (3, "user"), (3, "owner")])
def test_our_keys_open_what_qpdf_encrypts(revision, password):
    from ippfax.pdfis import rc4
    from ippfax.pdfis.syntax import Parser

    with pikepdf.open(io.BytesIO(builder.ordinary_pdf("q Q"))) as pdf:
        encryption = pikepdf.Encryption(user="user", owner="owner", R=revision, aes=False, metadata=False)
        pdf.save(out := io.BytesIO(), encryption=encryption, compress_streams=False)
    with pikepdf.open(out, password="user") as pdf:
        entries, number = Parser(pdf.trailer.Encrypt.unparse(resolved=True)).read(), pdf.pages[0].Contents.objgen[0]
        cipher = rc4.unlock(entries, bytes(pdf.trailer.ID[0]), ippfax.Secret(password))
        assert b"stream\n" + cipher(number, pdf.pages[0].Contents.read_raw_bytes()) in out.getvalue()


def test_pyhanko_decrypts_the_public_key_form_and_so_do_we(tmp_path):
    from pyhanko.pdf_utils.crypt import SimpleEnvelopeKeyDecrypter
    from pyhanko.pdf_utils.reader import PdfFileReader

    ours, other = keys.make(tmp_path, "Signer"), keys.make(tmp_path, "Other")
    data = encode(*PAGES, format="pdfax", encrypt_to=ours.certificate)
    reader = PdfFileReader(io.BytesIO(data))
    reader.decrypt_pubkey(SimpleEnvelopeKeyDecrypter.load(ours.key, ours.certificate))
    assert reader.root["/Pages"]["/Kids"][0].get_object()["/Contents"].data.endswith(b" Do Q")
    assert differences(render(data, secret=ippfax.Secret(None, *ours)), render(encode(*PAGES, format="pdfax"))) == 0
    assert command("check", "-", "--key", ours.key, "--cert", ours.certificate, "--json", input=data).json["conforms"]
    refused(
        "check",
        "-",
        "--key",
        other.key,
        "--cert",
        other.certificate,
        input=data,
        status=1,
        words="not encrypted to this",
    )


@pytest.mark.parametrize("password", [None, "sesame"])
def test_a_signature_is_verified_with_or_without_encryption(password, tmp_path):
    pair = keys.make(tmp_path, "Signer")
    data = encode(*PAGES, format="pdfax", encrypt=password, key=pair.key, certificate=pair.certificate)
    verdicts = [
        ippfax.check(io.BytesIO(item), trust=[pair.certificate], secret=ippfax.Secret(password)).signature.trusted
        for item in (data, data.replace(b"0 0 144 108", b"0 0 144 109"))
    ]
    assert verdicts == [True, False]
