"""PDF pages that are only a scan."""

from support import needs
from support.pictures import by_pdfium, differences, encode, render
from support.produced import coded_images


def test_both_corpus_scans_come_out_exact():
    for path in needs.corpus("scans/*", 2):
        assert differences(render(encode(path)), by_pdfium(path.read_bytes())) == 0


def test_a_g4_scan_passes_through_untouched():
    scan = needs.shared("corpus/scans/ccitt.pdf")
    assert coded_images(encode(scan)) == coded_images(scan.read_bytes())
