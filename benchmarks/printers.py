"""The size of real faxes in each format that printers take, which is what the order of choosing them rests on."""

from pathlib import Path

import inputs
from measure import report

from ippfax.export import rendering
from ippfax.export.rendition import Rendition
from support import needs

# The files in the corpus, the producer's mode, and the colour that the fax then has.
FAXES = {
    "A page of pdfTeX": ("documents/pdflatex.pdf", "bilevel", "mono"),
    "The eight ITU charts": ("itu-charts/*", "bilevel", "mono"),
    "A scanned page": ("scans/ccitt.pdf", "bilevel", "mono"),
    "Four pages with halftones": ("documents/document-letter.pdf", "bilevel", "mono"),
    "A grey photo": ("documents/gray.jpg", "gray", "gray"),
    "Four pages in colour": ("documents/document-letter.pdf", "color", "rgb"),
    "A colour photo": ("documents/color.jpg", "color", "rgb"),
}
CODINGS = {
    "PDF": ("flatpdf", "flate"),
    "PostScript": ("ps", "flate"),
    "PCL": ("pcl", "flate"),
    "PWG": ("pwg", "flate"),
    "PCLm Flate": ("pclm", "flate"),
    "URF": ("urf", "flate"),
    "PCLm RLE": ("pclm", "rle"),
    "PCLm JPEG": ("pclm", "jpeg"),
}


def kilobytes(fax, dpi, color):
    sizes = {}
    for name, (format, compression) in CODINGS.items():
        if format != "pcl" or color == "mono":
            rendering.save(fax, "printed", Rendition(format, dpi, color, compression=compression))
            sizes[name] = round(Path("printed").stat().st_size / 1000)
    return sizes


def run():
    fax = Path("printed.pdf")
    for work, (pattern, mode, color) in FAXES.items():
        files = sorted(needs.shared("corpus").glob(pattern))
        fax.write_bytes(inputs.encoded(*files, "--mode", mode, "--media", "letter"))
        for dpi in (300, 600):
            sizes = kilobytes(fax, dpi, color)
            report(f"{work} at {dpi} dpi", ", ".join(f"{name} {size:,} kB" for name, size in sizes.items()))
