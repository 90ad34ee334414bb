"""How well `--mode bilevel` finds the ink on degraded scans, against the ink that DIBCO's organisers marked."""

import statistics

from measure import report
from PIL import Image

from support import needs
from support.scenes import f_measure, in_black_and_white

MIN_F_MEASURE = 89


def by_otsu(gray):
    """The page under the one threshold that parts its levels best (Otsu, 1979)."""
    counts = gray.histogram()
    weighted = [level * count for level, count in enumerate(counts)]

    def variance_between(threshold):
        dark, light = sum(counts[:threshold]), sum(counts[threshold:])
        if not dark or not light:
            return 0
        return dark * light * (sum(weighted[:threshold]) / dark - sum(weighted[threshold:]) / light) ** 2

    best = max(range(256), key=variance_between)
    return gray.point(lambda level: 255 * (level >= best), "1")


def run():
    ours, otsu = [], []
    for path in needs.corpus("dibco-2009/??.png", 10):
        truth = Image.open(path.with_stem(f"{path.stem}-truth"))
        ours.append(f_measure(in_black_and_white(path), truth))
        otsu.append(f_measure(by_otsu(Image.open(path)), truth))
    mean = statistics.mean(ours)
    report("Mean F-measure on DIBCO 2009", f"{mean:.1f}", f"{MIN_F_MEASURE} or more", mean >= MIN_F_MEASURE)
    report("The worst of its ten pages", f"{min(ours):.1f}")
    report("Mean F-measure of Otsu's threshold", f"{statistics.mean(otsu):.1f}")
    report("The worst of its ten pages, for Otsu's threshold", f"{min(otsu):.1f}")
