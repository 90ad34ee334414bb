"""How much smaller JBIG2 is than G4. Both are exact."""

import inputs
from measure import report
from PIL import Image

from support import needs
from support.pictures import at_dpi, encode


def run():
    for work, sources, least in (
        ("Ten pages of text", [inputs.text(10)], 3),
        ("The eight ITU charts", [at_dpi(Image.open(path)) for path in needs.corpus("itu-charts/*", 8)], 1.25),
        ("The same, stretched to letter paper", [inputs.charts_tiff(8)], None),
    ):
        g4, jbig2 = (len(encode(*sources, mode="bilevel", codec=codec)) for codec in ("g4", "jbig2"))
        result = f"{g4 / jbig2:.2f}x smaller ({jbig2:,} against {g4:,} bytes)"
        report(work, result, f"{least}x" if least else "", least and g4 / jbig2 >= least)
