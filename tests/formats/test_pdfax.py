import functools
import io
import itertools
import zlib
from types import SimpleNamespace

import pikepdf
import pytest
from PIL import Image
from pyhanko.pdf_utils.crypt import SimpleEnvelopeKeyDecrypter
from pyhanko.pdf_utils.reader import PdfFileReader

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
    document = builder.Document()
    objects = [Object(1, f"<</PDFax [{declared}]>>")]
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


@pytest.fixture(scope="module", params=FORMS)
def form(request):
    return request.param


@pytest.fixture(scope="module")
def in_each_form(form):
    return pdfax(("", *FORMS[form]()))


def test_each_form_conforms(in_each_form):
    report = ippfax.check(io.BytesIO(in_each_form))
    assert report.profile == "pdfax"
    assert report.violations == []


def test_each_form_looks_as_others_draw_it(form, in_each_form):
    # PDFium and MuPDF ignore a Lab image's Range, and PDFium applies a CalRGB gamma to palettes alone.
    if "Lab" in form:
        assert differences(render(in_each_form), by_poppler(in_each_form), 4) < 4
    elif form == "Indexed":
        assert differences(render(in_each_form), by_mupdf(in_each_form)) < 1
    else:
        assert differences(render(in_each_form), by_pdfium(in_each_form)) < 1


def test_each_form_gives_the_same_events_however_it_is_split(in_each_form):
    assert list(events(in_each_form, 7, color="rgb")) == list(events(in_each_form, color="rgb"))


@pytest.mark.parametrize("mark", ["/PDFax_cache", "/PDFax_cache true"])
def test_an_object_is_held_until_a_page_releases_it(mark):
    data = pdfax(("", stencil(10, mark)), ("/PDFax_cache [77 0 R]",), ("/PDFax_cache [10 0 R]",))
    first, second, third = render(data, damaged=[3])
    assert first.tobytes() == second.tobytes()
    assert "released" in third.info["problems"][0]


def test_rows_leave_while_a_flate_image_arrives():
    data = pdfax(("", flate(RGB, 8, noise(300, 300, "RGB").tobytes())))
    early_events = ippfax.Consumer().feed(data[: len(data) // 2])
    assert sum(event.count for event in early_events if isinstance(event, ippfax.Rows)) > 50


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


# The options, and the IMAGES, SECURITY and COLOR elements that a file written with them declares.
MODES = {
    "auto": ({}, [25, 0, 3]),
    "mrc": ({"mode": "mrc"}, [25, 0, 3]),
    "jbig2": ({"mode": "bilevel", "codec": "jbig2"}, [19, 0, 0]),
}


@functools.cache
def written(mode="auto"):
    options, _ = MODES[mode]
    return encode(*PAGES, format="pdfax", **options)


@pytest.mark.parametrize("mode", MODES)
def test_we_declare_the_profiles_that_the_file_may_use(mode):
    _, bits = MODES[mode]
    with pikepdf.open(io.BytesIO(written(mode))) as pdf:
        assert list(pdf.get_object(1, 0).PDFax)[:3] == bits


@pytest.mark.parametrize("mode", MODES)
def test_what_we_write_is_sound_pdf_in_clear(mode):
    with pikepdf.open(io.BytesIO(written(mode))) as pdf:
        assert not pdf.is_encrypted
        assert not pdf.check_pdf_syntax()


@pytest.mark.parametrize("judge", [by_pdfium, by_poppler])
@pytest.mark.parametrize("mode", MODES)
def test_others_draw_what_we_write_as_we_do(mode, judge):
    assert differences(render(written(mode)), judge(written(mode)), 10) < 2.5


@pytest.fixture(scope="module")
def locked():
    """A PDFax with the password "sesame", and the notes that writing it gave."""
    notes = []
    data = encode(*PAGES, format="pdfax", encrypt="sesame", subject="Merger", notes=notes)
    return SimpleNamespace(data=data, notes=notes)


def test_the_user_is_told_that_rc4_is_weak(locked):
    assert "RC4, which is weak" in locked.notes[0]


def test_the_subject_is_encrypted(locked):
    assert b"Merger" not in locked.data


def test_qpdf_decrypts_the_standard_form(locked, tmp_path):
    (tmp_path / "in.pdf").write_bytes(locked.data)
    clear = needs.run("qpdf", "--password=sesame", "--decrypt", tmp_path / "in.pdf", "-")
    assert b"Merger" in clear
    assert differences(by_pdfium(clear), by_pdfium(written())) == 0


def test_we_decrypt_the_standard_form(locked):
    assert differences(render(locked.data, secret=ippfax.Secret("sesame")), render(written())) == 0


@pytest.fixture(params=["render", "check"])
def reading_command(request, tmp_path):
    if request.param == "render":
        return ["render", "-o", tmp_path / "out", "-"]
    return ["check", "-"]


def test_a_command_asks_for_the_password(reading_command, locked):
    refused(*reading_command, input=locked.data, status=1, words="use --password")


def test_a_command_refuses_a_wrong_password(reading_command, locked):
    refused(*reading_command, "--password", "no", input=locked.data, status=1, words="password is wrong")


def test_a_command_takes_the_right_password(reading_command, locked):
    command(*reading_command, "--password", "sesame", input=locked.data)


@pytest.mark.parametrize("step", [50, 10**6])
def test_a_document_with_its_id_only_in_the_trailer_waits_for_it(step, locked):
    secret = ippfax.Secret("sesame")
    without_early_id = locked.data.replace(b"/ID", b"/XX", 1)
    late = list(events(without_early_id, step, ippfax.Consumer(secret=secret)))
    assert late == list(events(locked.data, consumer=ippfax.Consumer(secret=secret)))


@pytest.fixture(scope="module")
def recipient(tmp_path_factory):
    return keys.make(tmp_path_factory.mktemp("keys"), "Signer")


@pytest.fixture(scope="module")
def for_recipient(recipient):
    return encode(*PAGES, format="pdfax", encrypt_to=recipient.certificate)


def test_pyhanko_decrypts_the_public_key_form(for_recipient, recipient):
    reader = PdfFileReader(io.BytesIO(for_recipient))
    reader.decrypt_pubkey(SimpleEnvelopeKeyDecrypter.load(recipient.key, recipient.certificate))
    assert reader.root["/Pages"]["/Kids"][0].get_object()["/Contents"].data.endswith(b" Do Q")


def test_we_decrypt_the_public_key_form(for_recipient, recipient):
    secret = ippfax.Secret(key=recipient.key, certificate=recipient.certificate)
    assert differences(render(for_recipient, secret=secret), render(written())) == 0


def test_the_public_key_form_conforms(for_recipient, recipient):
    flags = "--key", recipient.key, "--cert", recipient.certificate
    assert command("check", "-", *flags, "--json", input=for_recipient).json["conforms"]


def test_another_key_does_not_open_the_public_key_form(for_recipient, tmp_path):
    other = keys.make(tmp_path, "Other")
    flags = "--key", other.key, "--cert", other.certificate
    refused("check", "-", *flags, input=for_recipient, status=1, words="not encrypted to this")


@pytest.fixture(scope="module", params=[None, "sesame"], ids=["clear", "encrypted"])
def signed(request, tmp_path_factory):
    signer = keys.make(tmp_path_factory.mktemp("keys"), "Signer")
    data = encode(*PAGES, format="pdfax", encrypt=request.param, key=signer.key, certificate=signer.certificate)
    return SimpleNamespace(data=data, trust=[signer.certificate], secret=ippfax.Secret(request.param))


def test_a_signature_is_verified(signed):
    report = ippfax.check(io.BytesIO(signed.data), trust=signed.trust, secret=signed.secret)
    assert report.signature.trusted is True


def test_a_change_after_signing_is_found(signed):
    altered = signed.data.replace(b"0 0 144 108", b"0 0 144 109")
    report = ippfax.check(io.BytesIO(altered), trust=signed.trust, secret=signed.secret)
    assert report.signature.trusted is False
