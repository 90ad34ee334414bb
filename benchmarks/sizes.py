"""How much smaller JBIG2 is than G4. Both are exact."""

import inputs
from measure import report

from support import needs


def run():
    for work, source, least in (
        ("Ten pages of text", inputs.text(10), 3),
        ("The eight ITU charts, which are scans", inputs.charts_tiff(8), None),
        ("CUPS's test document, with pictures", needs.shared("corpus/documents/document-a4.pdf"), None),
    ):
        g4, jbig2 = (len(inputs.encoded(source, "--mode", "bilevel", "--codec", codec)) for codec in ("g4", "jbig2"))
        result = f"{g4 / jbig2:.1f}x smaller ({jbig2:,} against {g4:,} bytes)"
        report(work, result, f"{least}x" if least else "", least and g4 / jbig2 >= least)
