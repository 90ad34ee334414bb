import io
from pathlib import Path

import pikepdf
import pytest
from pikepdf import Name
from PIL import Image, ImageCms

import ippfax
from support import builder, needs
from support.cli import ippfax as command
from support.cli import refused
from support.pictures import at_dpi, by_pdfium, by_poppler, difference, differences, encode, ink, photo, render


@pytest.fixture(scope="module")
def press():
    path = Path("/usr/share/color/icc/ghostscript/default_cmyk.icc")
    if not path.exists():
        needs.lack("Ghostscript's CMYK profile is not installed")
    return path


@pytest.fixture(scope="module")
def fax():
    return encode(at_dpi(ink()), at_dpi(photo().point(lambda level: 70 + level // 2)), subject="Rope")


@pytest.fixture(scope="module")
def gray(fax):
    """The fax as we write it without an output profile."""
    return command("render", "-", "-o", "-", "--format", "pdfx", input=fax).data


@pytest.fixture(scope="module")
def cmyk(fax, press):
    return command("render", "-", "-o", "-", "--format", "pdfx", "--output-profile", press, input=fax).data


@pytest.fixture(params=["gray", "cmyk"])
def written(request, tmp_path):
    """The path of each of those two."""
    path = tmp_path / "out.pdf"
    path.write_bytes(request.getfixturevalue(request.param))
    return path


def changed(data, change, **saving):
    with pikepdf.open(io.BytesIO(data)) as pdf:
        change(pdf)
        pdf.save(out := io.BytesIO(), compress_streams=False, **saving)
    return out.getvalue()


def test_the_corpus_files_pass_the_preflight():
    for path in needs.corpus("pdfx-1a/*", 2):
        report = ippfax.check(path)
        assert report.profile == "pdfx1a"
        assert report.violations == []


def test_the_corpus_files_are_cut_to_their_trim_box():
    def crop_to_trim_box(pdf):
        pdf.pages[0].CropBox = pdf.pages[0].TrimBox

    for path in needs.corpus("pdfx-1a/*", 2):
        trimmed = changed(path.read_bytes(), crop_to_trim_box)
        notes = []
        assert differences(render(encode(path, notes=notes), 50), by_pdfium(trimmed, 50), 5) < 2.5
        assert any("cut to their finished size" in note for note in notes)


@pytest.mark.parametrize(
    "drawing",
    ["1 0 0 0 k 0 0 72 72 re f", "/DeviceCMYK cs 1 0 0 0 sc 0 0 72 72 re f", "72 0 0 72 0 0 cm /I Do", "/F Do"],
)
def test_cmyk_goes_through_the_embedded_output_intent(drawing, press, gray):
    other = press.with_name("ps_cmyk.icc")  # Far from the press that PDFium assumes.

    def change(pdf):
        pdf.Root.OutputIntents[0].DestOutputProfile = pdf.make_stream(other.read_bytes(), N=4)
        image = pdf.make_stream(
            b"\xff\0\0\0", Subtype=Name.Image, Width=1, Height=1, BitsPerComponent=8, ColorSpace=Name.DeviceCMYK
        )
        form = pdf.make_stream(b"1 0 0 0 k 0 0 72 72 re f", Subtype=Name.Form, BBox=[0, 0, 72, 72])
        pdf.pages[0].Resources = {"/XObject": {"/I": image, "/F": form}}
        pdf.pages[0].Contents = pdf.make_stream(drawing.encode())

    source = changed(gray, change)
    cyan = ImageCms.profileToProfile(
        Image.new("CMYK", (72, 72), (255, 0, 0, 0)), str(other), ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    assert difference(render(encode(source), 72)[0], cyan) < 6
    assert difference(by_pdfium(source, 72)[0], cyan) > 25


def test_what_we_write_passes_the_preflight(written):
    report = ippfax.check(written)
    assert report.profile == "pdfx1a"
    assert report.violations == []


def test_qpdf_finds_what_we_write_sound(written):
    assert needs.run("qpdf", "--check", written)


def test_poppler_knows_what_we_write_for_pdfx(written):
    assert b"ISO 15930-1" in needs.run("pdfinfo", written)


def test_what_we_write_has_the_title(written):
    with pikepdf.open(written) as pdf:
        assert pdf.docinfo.Title == "Rope"


def test_the_grey_form_looks_like_the_fax(fax, gray):
    assert differences(render(fax, color="gray"), by_poppler(gray), 10) < 2


def test_the_cmyk_form_looks_like_the_fax(fax, cmyk):
    assert differences(render(fax, color="rgb"), by_poppler(cmyk), 10) < 12


@pytest.mark.parametrize(
    "form, space, black", [("gray", Name.DeviceGray, bytes(4)), ("cmyk", Name.DeviceCMYK, b"\0\0\0\xff")]
)
def test_black_is_the_black_plate_alone(form, space, black, request):
    with pikepdf.open(io.BytesIO(request.getfixturevalue(form))) as pdf:
        (image,) = pdf.pages[0].Resources.XObject.values()
        assert image.ColorSpace == space
        assert image.read_bytes()[:4] == black


def test_an_output_profile_must_be_that_of_a_cmyk_press(fax, tmp_path):
    (tmp_path / "srgb.icc").write_bytes(builder.SRGB)
    flags = "--format", "pdfx", "--output-profile", tmp_path / "srgb.icc"
    refused("render", "-", "-o", tmp_path / "x", *flags, input=fax, status=1, words="CMYK press")


def test_rgb_is_refused_without_an_output_profile(fax, tmp_path):
    flags = "--format", "pdfx", "--color", "rgb"
    refused("render", "-", "-o", tmp_path / "x", *flags, input=fax, status=2, words="no RGB")


def broken_rules(data):
    return [violation.rule for violation in ippfax.check(io.BytesIO(data)).violations]


def setting(path, value):
    """A change that sets a key, given as in "page /TrimBox", or removes it if `value` is None."""

    def change(pdf):
        owner = {"page": pdf.pages[0].obj, "info": pdf.docinfo, "root": pdf.Root, "intent": pdf.Root.OutputIntents[0]}
        owner["image"] = pdf.pages[0].Resources.XObject.Image0
        where, key = path.split()
        if value is None:
            del owner[where][key]
        else:
            owner[where][key] = value

    return change


def drawing(program, **resources):
    """A change of the first page's content. Each resource is named /R."""

    def change(pdf):
        pdf.pages[0].Contents = pdf.make_stream(program.encode())
        pdf.pages[0].Resources = {f"/{kind}": {"/R": value} for kind, value in resources.items()}

    return change


@pytest.mark.parametrize(
    "rule, change",
    [
        ("6.2", drawing("/R gs", ExtGState={"/ca": 0.5})),
        ("6.3.1", drawing("1 0 0 rg")),
        ("6.3.1", drawing("BI /W 1 /H 1 /BPC 8 /CS /RGB ID abc EI")),
        ("6.3.1", setting("image /ColorSpace", [Name.CalGray, {}])),
        ("6.3.2", setting("root /OutputIntents", None)),
        ("6.3.2", setting("intent /RegistryName", None)),
        ("6.3.3", drawing("/R cs", ColorSpace=[Name.Separation, Name.Gold, Name.DeviceRGB, {}])),
        ("6.3.4", setting("image /ColorSpace", [Name.Indexed, Name.DeviceRGB, 0, "abc"])),
        ("6.4", drawing("BT /R 9 Tf (a) Tj ET", Font={"/Subtype": Name.Type1, "/BaseFont": Name.Helvetica})),
        ("6.5", setting("image /OPI", {"/2.0": {}})),
        ("6.8", setting("image /Filter", Name.JBIG2Decode)),
        ("6.9", setting("info /Trapped", Name.Unknown)),
        ("6.13", setting("info /GTS_PDFXConformance", None)),
        ("6.13", setting("info /Title", "")),
        ("6.14", setting("page /TrimBox", None)),
        ("6.14", setting("page /ArtBox", [0, 0, 9, 9])),
        ("6.14", setting("page /BleedBox", [0, 0, 9, 9])),
        ("6.15", drawing("/R gs", ExtGState={"/TR": Name.Identity})),
        ("6.16", drawing("(showpage) PS")),
        ("6.18", setting("image /Alternates", [{"/DefaultForPrinting": True}])),
        ("6.19", setting("page /Annots", [{"/Subtype": Name.Text, "/Rect": [1, 1, 9, 9]}])),
        ("6.20", setting("root /OpenAction", {"/S": Name.JavaScript, "/JS": "1"})),
        ("6.21", drawing("BX Acme EX")),
    ],
)
def test_the_preflight_names_each_clause(rule, change, gray):
    assert set(broken_rules(changed(gray, change))) == {rule}


def test_an_annotation_may_lie_outside_the_printed_area(gray):
    change = setting("page /Annots", [{"/Subtype": Name.Text, "/Rect": [80, 1, 99, 9]}])
    assert broken_rules(changed(gray, change)) == []


def test_a_spot_colour_may_have_a_cmyk_alternate(gray):
    change = drawing("/R cs 1 sc", ColorSpace=[Name.Separation, Name.Gold, Name.DeviceCMYK, {}])
    assert broken_rules(changed(gray, change)) == []


def test_encryption_fails_the_preflight(gray):
    encrypted = changed(gray, lambda _: None, encryption=pikepdf.Encryption(owner="a"))
    assert broken_rules(encrypted) == ["6.17"]
