"""PDF pages that are only a scan."""

import pytest
from pikepdf import Name

from support import needs
from support.pdf_sources import hidden_layer, scan
from support.pictures import by_mupdf, by_pdfium, differences, encode, ink, render, saved
from support.produced import coded_images

JPEG = saved(ink(600, 300).convert("L"), "JPEG")


def test_both_corpus_scans_come_out_exact():
    for path in needs.corpus("scans/*", 2):
        assert differences(render(encode(path)), by_pdfium(path.read_bytes())) == 0


def test_a_g4_scan_passes_through_untouched():
    scan = needs.shared("corpus/scans/ccitt.pdf")
    assert coded_images(encode(scan)) == coded_images(scan.read_bytes())


def test_a_jpeg_scan_passes_through():
    assert coded_images(encode(scan(JPEG, "/DCTDecode"))) == [JPEG]


def test_a_scan_passes_through_whatever_its_trim_box():
    def change(pdf):
        pdf.pages[0].TrimBox = [9, 9, 99, 60]

    assert coded_images(encode(scan(JPEG, "/DCTDecode", change=change))) == [JPEG]


def cropped(pdf):
    pdf.pages[0].CropBox, pdf.pages[0].TrimBox = [0, 36, 144, 72], [0, 0, 144, 72]


def cropped_by_the_parent(pdf):
    pdf.Root.Pages.CropBox, pdf.pages[0].TrimBox = [0, 36, 144, 72], [0, 0, 144, 72]


def in_a_hidden_layer(pdf):
    pdf.pages[0].Resources.XObject.I.OC = hidden_layer(pdf)


def with_resources(pdf):
    pdf.pages[0].Resources.ExtGState = {"/Faint": {"/ca": 0.2}}
    pdf.pages[0].Resources.Properties = {"/L": hidden_layer(pdf)}


def masked(pdf):
    entries = {"Subtype": Name.Image, "Width": 2, "Height": 1, "BitsPerComponent": 8, "ColorSpace": Name.DeviceGray}
    pdf.pages[0].Resources.XObject.I.SMask = pdf.make_stream(b"\0\0", **entries)


@pytest.mark.parametrize(
    "how",
    [
        pytest.param({"change": cropped}, id="CropBox"),
        pytest.param({"change": cropped_by_the_parent}, id="inherited CropBox"),
        pytest.param({"before": "0 0 144 36 re W n"}, id="clip"),
        pytest.param({"before": "2 0 0 2 0 0 cm"}, id="larger than the page"),
        pytest.param({"after": "1 g 0 36 144 36 re f"}, id="covered"),
        pytest.param({"Decode": [1, 0]}, id="Decode"),
        pytest.param({"change": masked}, id="soft mask"),
        pytest.param({"change": in_a_hidden_layer}, id="OC"),
        pytest.param({"before": "/OC /L BDC", "after": "EMC", "change": with_resources}, id="marked content"),
        pytest.param({"before": "/Faint gs", "change": with_resources}, id="opacity"),
    ],
)
def test_a_scan_that_the_page_changes_is_drawn_and_not_passed_through(how):
    source = scan(JPEG, "/DCTDecode", **how)
    fax = encode(source)
    assert JPEG[-999:] not in fax
    assert differences(render(fax, 72), by_mupdf(source, 72), 6) < 2
