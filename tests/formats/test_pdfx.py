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


@pytest.fixture
def press():
    path = Path("/usr/share/color/icc/ghostscript/default_cmyk.icc")
    return path if path.exists() else needs.lack("Ghostscript's CMYK profile is not installed")


def written(*flags):
    fax = encode(at_dpi(ink()), at_dpi(photo().point(lambda level: 70 + level // 2)), subject="Rope")
    return fax, command("render", "-", "-o", "-", "--format", "pdfx", *flags, input=fax).data


def changed(data, change, **saving):
    with pikepdf.open(io.BytesIO(data)) as pdf:
        change(pdf)
        pdf.save(out := io.BytesIO(), compress_streams=False, **saving)
    return out.getvalue()


def test_the_corpus_files_pass_the_preflight_and_are_cut_to_their_trim_box():
    for path in needs.corpus("pdfx-1a/*", 2):
        report = ippfax.check(path)
        assert (report.profile, report.violations) == ("pdfx1a", [])
        trimmed = changed(path.read_bytes(), lambda pdf: pdf.pages[0].obj.__setitem__("/CropBox", pdf.pages[0].TrimBox))
        assert differences(render(encode(path), 50), by_pdfium(trimmed, 50), 5) < 2.5


@pytest.mark.parametrize(
    "drawing",
    ["1 0 0 0 k 0 0 72 72 re f", "/DeviceCMYK cs 1 0 0 0 sc 0 0 72 72 re f", "72 0 0 72 0 0 cm /I Do", "/F Do"],
)
def test_cmyk_goes_through_the_embedded_output_intent(drawing, press):
    other = press.with_name("ps_cmyk.icc")  # Far from the press that PDFium assumes.

    def change(pdf):
        pdf.Root.OutputIntents[0].DestOutputProfile = pdf.make_stream(other.read_bytes(), N=4)
        image = pdf.make_stream(
            b"\xff\0\0\0", Subtype=Name.Image, Width=1, Height=1, BitsPerComponent=8, ColorSpace=Name.DeviceCMYK
        )
        form = pdf.make_stream(b"1 0 0 0 k 0 0 72 72 re f", Subtype=Name.Form, BBox=[0, 0, 72, 72])
        pdf.pages[0].Resources, pdf.pages[0].Contents = (
            {"/XObject": {"/I": image, "/F": form}},
            pdf.make_stream(drawing.encode()),
        )

    source = changed(written()[1], change)
    cyan = ImageCms.profileToProfile(
        Image.new("CMYK", (72, 72), (255, 0, 0, 0)), str(other), ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    assert difference(render(encode(source), 72)[0], cyan) < 6 < 25 < difference(by_pdfium(source, 72)[0], cyan)


def test_we_write_it_in_grey_or_in_the_presss_cmyk(press, tmp_path):
    for flags, space in ((), Name.DeviceGray), (("--output-profile", press), Name.DeviceCMYK):
        fax, data = written(*flags)
        (tmp_path / "out.pdf").write_bytes(data)
        report = ippfax.check(tmp_path / "out.pdf")
        assert (report.profile, report.violations) == ("pdfx1a", []) and needs.run(
            "qpdf", "--check", tmp_path / "out.pdf"
        )
        assert b"ISO 15930-1" in needs.run("pdfinfo", tmp_path / "out.pdf")
        assert differences(render(fax, color="rgb" if flags else "gray"), by_poppler(data), 10) < (12 if flags else 2)
        with pikepdf.open(tmp_path / "out.pdf") as pdf:
            (image,) = pdf.pages[0].Resources.XObject.values()
            assert (image.ColorSpace, pdf.docinfo.Title) == (space, "Rope")
            assert image.read_bytes()[:4] == (b"\0\0\0\xff" if flags else bytes(4)), (
                "black is not the black plate alone"
            )
    (tmp_path / "srgb.icc").write_bytes(builder.SRGB)
    flags = "render", "-", "-o", tmp_path / "x", "--format", "pdfx"
    refused(*flags, "--output-profile", tmp_path / "srgb.icc", input=fax, status=1, words="CMYK press")
    refused(*flags, "--color", "rgb", input=fax, status=2, words="no RGB")


def setting(path, value):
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
        (None, setting("page /Annots", [{"/Subtype": Name.Text, "/Rect": [80, 1, 99, 9]}])),
        (None, drawing("/R cs 1 sc", ColorSpace=[Name.Separation, Name.Gold, Name.DeviceCMYK, {}])),
    ],
)
def test_the_preflight_names_each_clause(rule, change):
    assert {item.rule for item in ippfax.check(io.BytesIO(changed(written()[1], change))).violations} == {rule} - {None}


def test_encryption_fails_the_preflight():
    data = changed(written()[1], lambda _: None)
    with pikepdf.open(io.BytesIO(data)) as pdf:
        pdf.save(out := io.BytesIO(), encryption=pikepdf.Encryption(owner="a"))
    assert [item.rule for item in ippfax.check(io.BytesIO(out.getvalue())).violations] == ["6.17"]
