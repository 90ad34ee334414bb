"""Conversions beside Ghostscript, MuPDF, djpeg and img2pdf, with a check that each made the same pages."""

import sys
from pathlib import Path

import inputs
import pikepdf
from measure import BIN, GS, IPPFAX, compare, once, report, side_by_side
from PIL import Image

from ippfax.producer.inputs.pictures import pwg
from support.pictures import by_pdfium, difference


def raster(name):
    """The number of pages in a PWG Raster file, and the last of them."""
    count, last = 0, None
    for page in pwg.rasters(Path(name).read_bytes()):
        count, last = count + 1, page
    return count, pwg.image_of(*last)


def assert_same(ours, theirs, max_difference=1.0, blur=8):
    assert ours[0] == theirs[0] and difference(ours[1], theirs[1], blur) < max_difference, difference(
        ours[1], theirs[1], blur
    )


def last_of_pdf(name):
    with pikepdf.open(name) as pdf:
        count = len(pdf.pages)
        del pdf.pages[:-1]
        pdf.save("last.pdf")
    return count, by_pdfium(Path("last.pdf").read_bytes())[0]


def rendering(fax, dpi, color):
    space, bits, mode = {"mono": (3, 1, "mono"), "rgb": (19, 8, "rgb")}[color]
    return (
        [IPPFAX, "render", fax, "--dpi", dpi, "--color", color, "-o", "ours.pwg"],
        [*GS, "-sDEVICE=pwgraster", f"-r{dpi}", f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}"]
        + ["-o", "gs.pwg", fax],
        ["mutool", "draw", "-q", "-r", dpi, "-c", mode, "-o", "mupdf.pwg", fax],
    )


def text_to_fax(pages):
    return [IPPFAX, "encode", inputs.text(pages), "--mode", "bilevel", "--dpi", 300, "-o", "ours.pdf"]


def tiff_to_fax(pages):
    return [IPPFAX, "encode", inputs.charts_tiff(pages), "-o", "ours.pdf"]


def g4_pages():
    for dpi in (300, 600):
        *commands, slow = rendering(inputs.charts(200), dpi, "mono")
        (ours, gs), mupdf = side_by_side(*commands), once(slow)
        pages = raster("ours.pwg")
        assert_same(pages, raster("gs.pwg"))
        assert_same(pages, raster("mupdf.pwg"))
        compare(f"200 G4 pages to PWG Raster at {dpi} dpi, against Ghostscript", ours, gs, 1, 1)
        compare("The same, against MuPDF", ours, mupdf)


def jpeg_page():
    floor = ["djpeg", "-outfile", "floor.ppm", inputs.photograph(4)]
    ours, gs, mupdf, djpeg = side_by_side(*rendering(inputs.photograph_fax(4), 600, "rgb"), floor)
    page = raster("ours.pwg")
    for theirs in raster("gs.pwg"), raster("mupdf.pwg"), (1, Image.open("floor.ppm")):
        assert_same(page, theirs, 3)
    compare("A 600 dpi JPEG page to sRGB PWG Raster, against Ghostscript", ours, gs, 1, 1)
    compare("The same, against MuPDF", ours, mupdf)
    compare("The same, against `djpeg` writing its pixels", ours, djpeg)


def text_pages():
    ours, gs = side_by_side(text_to_fax(200), [*GS, "-sDEVICE=tiffg4", "-r300", "-o", "gs.tiff", inputs.text(200)])
    (tiff := Image.open("gs.tiff")).seek(tiff.n_frames - 1)
    assert_same(last_of_pdf("ours.pdf"), (tiff.n_frames, tiff), 6, 30)  # Each has its own Helvetica.
    compare("A 200-page text PDF to a bilevel fax, against Ghostscript", ours, gs, 1.5)


def tiff_pages():
    ours, theirs = side_by_side(tiff_to_fax(200), [BIN / "img2pdf", inputs.charts_tiff(200), "-o", "theirs.pdf"])
    assert_same(last_of_pdf("ours.pdf"), last_of_pdf("theirs.pdf"))
    compare("200 G4 TIFF pages to PDF/is, against img2pdf", ours, theirs, 1, 1)


def run():
    for work in g4_pages, jpeg_page, text_pages, tiff_pages:
        work()
    ours, bare = side_by_side([IPPFAX, "--help"], [sys.executable, "-c", "pass"], runs=15)
    more = ours.seconds - bare.seconds
    report("`ippfax --help`, against `python -c pass`", f"{more:.3f} s more", "0.1 s", more <= 0.1)
