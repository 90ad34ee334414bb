import io
import zlib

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
    pdf, step = pikepdf.new(), 100 * 72 / dpi
    page = pdf.add_blank_page(page_size=(3 * step, 3 * step))
    page.Rotate, page.Resources = rotate, {"/XObject": {}}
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
    encryption = password and pikepdf.Encryption(user=password, owner=password)
    pdf.save(
        out := io.BytesIO(), encryption=encryption, compress_streams=False, force_version="2.0" if password else "1.4"
    )
    return out.getvalue().replace(b"startxref", b"%PDF-raster-1.0\nstartxref")


def thirds(picture):
    return [picture.crop((0, top, 300, top + 100)) for top in (0, 100, 200)]


G4 = [(builder.g4(part), Name.CCITTFaxDecode) for part in thirds(ink())]
JPEG = [(saved(part, "JPEG"), Name.DCTDecode) for part in thirds(photo(mode="L"))]


@pytest.mark.parametrize("strips, bits", [(G4, 1), (JPEG, 8)])
@pytest.mark.parametrize("options", [{}, {"rotate": 90}, {"password": "sesame"}])
def test_strips_become_bands_and_pass_through_byte_for_byte(strips, bits, options):
    source, password = scanned(strips, bits, **options), options.get("password")
    data = encode(source, password=password)
    assert data.count(b"/Fis_band <<") == 2 and all(strip in data for strip, _ in strips)
    assert differences(render(data), by_pdfium(source, password=password), 5) < 1
    assert ippfax.check(io.BytesIO(source), secret=ippfax.Secret(password)).violations == []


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


def test_the_twain_files_are_read_and_the_clauses_that_they_break_are_named():
    for path in needs.corpus("pdf-raster/*", 2):
        assert differences(render(encode(path), 40), by_pdfium(path.read_bytes(), 40), 8) < 4
        report = ippfax.check(path)
        # Their trailers give Size as 3, one has a page with PieceInfo, and the other a Subject.
        assert (report.profile, {item.rule for item in report.violations}) == (
            "pdfraster",
            {"6.2.2", "6.5.1" if "all" in path.name else "6.4.3"},
        )


PAGES = at_dpi(ink(600, 900)), at_dpi(prose(600, 450, "gray")), saved(photo(), "JPEG", dpi=(300, 300)), b"words"


@pytest.mark.parametrize("options", [{}, {"media": "a5"}, {"pdfa": True}, {"encrypt": "sésame"}])
def test_we_write_it_and_others_read_it(options, tmp_path):
    data, password = encode(*PAGES, format="pdfraster", subject="<Rope> & chain", **options), options.get("encrypt")
    (tmp_path / "out.pdf").write_bytes(data)
    said = needs.run("qpdf", "--check", f"--password={password or ''}", tmp_path / "out.pdf")
    assert (b"AESv3" in said) == bool(password) == data.startswith(b"%PDF-2.0")
    assert differences(by_pdfium(data, 100, password), render(encode(*PAGES, media=options.get("media")), 100), 10) < 3
    with pikepdf.open(tmp_path / "out.pdf", password=password or "") as pdf:
        metadata = pdf.open_metadata()
        assert (metadata["dc:title"], metadata.pdfa_status) == ("<Rope> & chain", "2B" if "pdfa" in options else "")
    assert "pdfa" not in options or (b"/Device" not in data and len(by_mupdf(data, 20)) == 4)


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


def test_the_mark_is_needed_and_what_the_format_lacks_is_refused(tmp_path):
    unmarked = scanned(G4).replace(b"%PDF-raster-1.0\n", b"")
    assert [
        item["rule"]
        for item in command("check", "-", "--profile", "pdfraster", "--json", input=unmarked, status=1).json[
            "violations"
        ]
    ] == ["5"]
    assert not ippfax.check(io.BytesIO(b"no PDF"), profile="pdfraster").conforms
    refused("check", "-", input=scanned(G4, password="sesame"), status=1, words="use --password")
    for flags in (["--codec", "jbig2"], ["--pdfa", "--encrypt", "a"], ["--searchable"]):
        refused(
            "encode",
            "-",
            "-o",
            tmp_path / "x",
            "--format",
            "pdfraster",
            *flags,
            status=2,
            words=flags[-2 if flags[1:] else 0],
        )
