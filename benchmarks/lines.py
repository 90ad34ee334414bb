"""What thin lines cost: shrinking a bilevel page for a printer, and separating black type from a large picture."""

import subprocess
import sys
import time

from measure import report
from PIL import Image

from support.pictures import at_dpi, encode, events, photo, prose
from support.produced import sharp

MAX_SEPARATING_MIB = 100
# It runs in a process of its own, whose peak is reset once the page is there.
SEPARATE = """
import re, sys
from pathlib import Path
from PIL import Image, ImageDraw
from ippfax.producer.imaging.planes import separate

def kib(name):
    return int(re.search(name + r":\\s+(\\d+)", Path("/proc/self/status").read_text())[1])

page = Image.new("RGB", (3000, 4000), "#ffe8a0")
for y in range(100, 3900, 60):
    ImageDraw.Draw(page).text((100, y), "Thin black type " * 6, "black", font_size=30)
    ImageDraw.Draw(page).text((1600, y), "and some in blue " * 4, "navy", font_size=30)
Path("/proc/self/clear_refs").write_text("5")
before = kib("VmRSS")
separate(page, sys.argv[1], 300, layered=True)
print((kib("VmHWM") - before) / 1024)
"""


def cpu_milliseconds(fax, dpi):
    start = time.process_time()
    for _ in events(fax, dpi=dpi, color="mono"):
        pass
    return 1000 * (time.process_time() - start)


def run():
    size = 4960, 7016
    text = sharp(prose(*size, size=90))
    picture = photo(*size, "L").convert("1", dither=Image.Dither.FLOYDSTEINBERG)
    for kind, page in (("text", text), ("a dithered picture", picture)):
        fax = encode(at_dpi(page, 600))
        milliseconds = min(cpu_milliseconds(fax, 200) for _ in range(3))
        report(f"An A4 page of {kind}, from 600 dpi to 200", f"{milliseconds:.0f} ms of CPU", "", None)
    mib = float(subprocess.check_output([sys.executable, "-c", SEPARATE, "auto"]))
    work = "Separating 12 million RGB pixels, beyond the page itself"
    report(work, f"{mib:.0f} MiB", f"{MAX_SEPARATING_MIB} MiB", mib <= MAX_SEPARATING_MIB)
