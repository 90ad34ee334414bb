import functools
import io
import zlib
from types import SimpleNamespace

import pikepdf
import pytest
from pikepdf import Name

import ippfax
from support import builder, needs
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import at_dpi, by_mupdf, by_pdfium, differences, encode, ink, photo, prose, render, saved

GRAY = [Name.CalGray, {"/WhitePoint": [1, 1, 1], "/Gamma": 2.2}]


def scanned(strips, bits=1, dpi=300, rotate=0, password=None, change=None):
    """A page of 300 x 300 pixels in three strips, as a scanner writes it."""
    pdf = pikepdf.new()
    step = 100 * 72 / dpi
    page = pdf.add_blank_page(page_size=(3 * step, 3 * step))
    page.Rotate = rotate
    page.Resources = {"/XObject": {}}
    for index, (data, name) in enumerate(strips):
        strip = pdf.make_stream(data, Subtype=Name.Image, Width=300, Height=100, BitsPerComponent=bits, ColorSpace=GRAY)
        if name:
            strip.Filter = name
        if name == Name.CCITTFaxDecode:
            strip.DecodeParms = {"/K": -1, "/Columns": 300}
        page.Resources.XObject[f"/strip{index}"] = strip
    lines = (f"q {3 * step} 0 0 {step} 0 {(2 - index) * step} cm /strip{index} Do Q" for index in range(3))
    page.Contents = pdf.make_stream("\n".join(lines).encode())
    if change:
        change(pdf)
    out = io.BytesIO()
    if password:
        encryption = pikepdf.Encryption(user=password, owner=password)
        pdf.save(out, encryption=encryption, compress_streams=False, force_version="2.0")
    else:
        pdf.save(out, compress_streams=False, force_version="1.4")
    return out.getvalue().replace(b"startxref", b"%PDF-raster-1.0\nstartxref")


def thirds(picture):
    return [picture.crop((0, top, 300, top + 100)) for top in (0, 100, 200)]


G4 = [(builder.g4(part), Name.CCITTFaxDecode) for part in thirds(ink())]
JPEG = [(saved(part, "JPEG"), Name.DCTDecode) for part in thirds(photo(mode="L"))]


@pytest.fixture(scope="module", params=[(G4, 1), (JPEG, 8)], ids=["G4", "JPEG"])
def coding(request):
    return request.param


@pytest.fixture(scope="module", params=[{}, {"rotate": 90}, {"password": "sesame"}], ids=["plain", "turned", "locked"])
def scan(request, coding):
    """A scanner's file, and our fax of it."""
    strips, bits = coding
    source = scanned(strips, bits, **request.param)
    password = request.param.get("password")
    return SimpleNamespace(strips=strips, source=source, password=password, fax=encode(source, password=password))


def test_strips_become_bands(scan):
    assert scan.fax.count(b"/Fis_band <<") == 2


def test_strips_pass_through_byte_for_byte(scan):
    assert all(data in scan.fax for data, _ in scan.strips)


def test_the_fax_looks_like_the_scan(scan):
    assert differences(render(scan.fax), by_pdfium(scan.source, password=scan.password), 5) < 1


def test_a_scanners_file_conforms(scan):
    assert ippfax.check(io.BytesIO(scan.source), secret=ippfax.Secret(scan.password)).violations == []


def test_head_lines_share_a_band_with_the_strips_beside_them():
    data = encode(scanned(G4), sender_uri="ipps://a.example")
    assert all(strip in data for strip, _ in G4)


@pytest.mark.parametrize(
    "strips, bits, dpi",
    [
        ([(part.tobytes(), None) for part in thirds(ink())], 1, 600),
        (
            [(bytes(level for level in part.tobytes() for _ in range(2)), None) for part in thirds(photo(mode="L"))],
            16,
            300,
        ),
        (G4, 1, 100),
    ],
    ids=["uncompressed", "16-bit", "100 dpi"],
)
def test_other_strips_are_converted(strips, bits, dpi):
    source = scanned(strips, bits, dpi)
    assert differences(render(encode(source), dpi), by_pdfium(source, dpi), 5) < 2.5


def test_the_twain_files_are_read():
    for path in needs.corpus("pdf-raster/*", 2):
        assert differences(render(encode(path), 40), by_pdfium(path.read_bytes(), 40), 8) < 4


def test_the_clauses_that_the_twain_files_break_are_named():
    for path in needs.corpus("pdf-raster/*", 2):
        report = ippfax.check(path)
        # Their trailers give Size as 3, one has a page with PieceInfo, and the other a Subject.
        own_fault = "6.5.1" if "all" in path.name else "6.4.3"
        assert report.profile == "pdfraster"
        assert {item.rule for item in report.violations} == {"6.2.2", own_fault}


PAGES = at_dpi(ink(600, 900)), at_dpi(prose(600, 450, "gray")), saved(photo(), "JPEG", dpi=(300, 300)), b"words"


OPTIONS = {"plain": {}, "a5": {"media": "a5"}, "pdfa": {"pdfa": True}, "encrypted": {"encrypt": "sésame"}}


@functools.cache
def written(form):
    return encode(*PAGES, format="pdfraster", subject="<Rope> & chain", **OPTIONS[form])


def password_of(form):
    return OPTIONS[form].get("encrypt", "")


@pytest.mark.parametrize("form", OPTIONS)
def test_qpdf_finds_what_we_write_sound_and_sees_aes_only_with_a_password(form, tmp_path):
    (tmp_path / "out.pdf").write_bytes(written(form))
    output = needs.run("qpdf", "--check", f"--password={password_of(form)}", tmp_path / "out.pdf")
    assert (b"AESv3" in output) == (form == "encrypted")


@pytest.mark.parametrize("form", OPTIONS)
def test_only_an_encrypted_file_is_pdf_2(form):
    assert written(form).startswith(b"%PDF-2.0") == (form == "encrypted")


@pytest.mark.parametrize("form", OPTIONS)
def test_what_we_write_looks_like_the_fax_of_the_same_pages(form):
    fax = encode(*PAGES, media=OPTIONS[form].get("media"))
    assert differences(by_pdfium(written(form), 100, OPTIONS[form].get("encrypt")), render(fax, 100), 10) < 3


@pytest.mark.parametrize("form", OPTIONS)
def test_the_metadata_has_the_title_and_claims_pdfa_only_on_request(form):
    with pikepdf.open(io.BytesIO(written(form)), password=password_of(form)) as pdf:
        metadata = pdf.open_metadata()
        assert metadata["dc:title"] == "<Rope> & chain"
        assert metadata.pdfa_status == ("2B" if form == "pdfa" else "")


def test_pdfa_has_no_device_colour():
    assert b"/Device" not in written("pdfa")


def test_mupdf_draws_every_page_of_pdfa():
    assert len(by_mupdf(written("pdfa"), 20)) == 4


def hexadecimal(stream):
    return stream.read_bytes().hex().encode() + b">"


def strip(pdf, index=0):
    return pdf.pages[0].Resources.XObject[f"/strip{index}"]


@pytest.mark.parametrize(
    "rule, change",
    [
        (
            "6.2.2",
            lambda pdf: pdf.pages[0].Contents.write(hexadecimal(pdf.pages[0].Contents), filter=Name.ASCIIHexDecode),
        ),
        ("6.3", lambda pdf: pdf.Root.__setitem__("/Lang", "en")),
        ("6.4.3", lambda pdf: pdf.docinfo.__setitem__("/Title", "A")),
        ("6.5.1", lambda pdf: pdf.pages[0].obj.__setitem__("/CropBox", [0, 0, 9, 9])),
        ("6.5.2", lambda pdf: pdf.Root.Pages.__setitem__("/Extra", 90)),
        (
            "6.5.4",
            lambda pdf: pdf.pages[0].obj.__setitem__("/Annots", [{"/Subtype": Name.Text, "/Rect": [0, 0, 9, 9]}]),
        ),
        ("6.5.5", lambda pdf: pdf.pages[0].Resources.XObject.__setitem__("/logo", strip(pdf))),
        ("6.5.7", lambda pdf: pdf.pages[0].Contents.write(pdf.pages[0].Contents.read_bytes() + b" 0 g")),
        ("6.5.7", lambda pdf: pdf.pages[0].obj.__setitem__("/MediaBox", [0, 0, 72, 99])),
        ("6.6.1", lambda pdf: strip(pdf).__setitem__("/Interpolate", True)),
        ("6.6.1", lambda pdf: strip(pdf).__setitem__("/Height", 99)),
        ("6.6.2", lambda pdf: strip(pdf).DecodeParms.__setitem__("/BlackIs1", True)),
        ("6.6.2", lambda pdf: strip(pdf).write(zlib.compress(bytes(3800)), filter=Name.FlateDecode)),
    ],
)
def test_each_rule_is_reported_by_its_own_clause(rule, change):
    assert {item.rule for item in ippfax.check(io.BytesIO(scanned(G4, change=change))).violations} == {rule}


def test_the_mark_is_needed():
    unmarked = scanned(G4).replace(b"%PDF-raster-1.0\n", b"")
    report = command("check", "-", "--profile", "pdfraster", "--json", input=unmarked, status=1).json
    assert [violation["rule"] for violation in report["violations"]] == ["5"]


def test_what_is_not_pdf_does_not_conform():
    assert not ippfax.check(io.BytesIO(b"no PDF"), profile="pdfraster").conforms


def test_an_encrypted_file_is_not_checked_without_its_password():
    refused("check", "-", input=scanned(G4, password="sesame"), status=1, words="use --password")


@pytest.mark.parametrize(
    "flags, named",
    [
        (["--codec", "jbig2"], "--codec"),
        (["--pdfa", "--encrypt", "a"], "--encrypt"),
        (["--searchable"], "--searchable"),
    ],
)
def test_what_the_format_lacks_is_refused(flags, named, tmp_path):
    refused("encode", "-", "-o", tmp_path / "x", "--format", "pdfraster", *flags, status=2, words=named)
