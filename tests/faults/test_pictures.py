"""Very large pictures of each kind go within the memory that one page may take, and come out right."""

import re
import subprocess
import sys

import pytest
from PIL import Image

from support.pictures import by_pdfium, difference, photo, prose

MAX_PEAK_KIB = 300 * 1024
ORIENTATION = 274
# A child's `ru_maxrss` begins at its parent's, so it reports its own peak instead.
ENCODE = """
import sys, warnings, ippfax
warnings.simplefilter("error")
with open(sys.argv[2], "wb") as out:
    ippfax.encode(sys.argv[1], out, warn=print)
with open("/proc/self/status") as status:
    print(status.read())
"""


def sideways():
    exif = Image.Exif()
    exif[ORIENTATION] = 6
    return exif


# The size, the mode, how Pillow saves it, and whether it has to be reduced.
PICTURES = {
    "phone.jpg": ((9000, 12_728), "RGB", {"exif": sideways()}, False),
    "progressive.jpg": ((6000, 8486), "RGB", {"progressive": True}, True),
    "1200-dpi.tif": ((9921, 14_031), "RGB", {"compression": "tiff_lzw", "dpi": (1200, 1200)}, False),
    "one-strip.tif": ((4961, 7016), "RGB", {"compression": "tiff_lzw", "strip_size": 2**30, "dpi": (600, 600)}, False),
    "huge.png": ((14_500, 20_507), "L", {"compress_level": 1}, False),
    "600-dpi.jp2": ((4961, 7016), "RGB", {"irreversible": True}, True),
    "600-dpi.ppm": ((4961, 7016), "RGB", {}, False),
    "photo.webp": ((4000, 5657), "RGB", {"method": 0}, False),
}


@pytest.fixture(scope="module")
def sheet():
    page = prose(1240, 1754)
    page.paste(photo(800, 500), (200, 1000))
    return page


@pytest.mark.parametrize("name", PICTURES)
def test_a_very_large_picture_is_encoded_within_300_mib(name, sheet, tmp_path):
    size, mode, options, is_reduced = PICTURES[name]
    picture = sheet.convert(mode)
    picture.resize(size, Image.Resampling.NEAREST).save(tmp_path / name, **options)
    command = [sys.executable, "-c", ENCODE, tmp_path / name, tmp_path / "fax.pdf"]
    done = subprocess.run(command, capture_output=True, text=True)
    (tmp_path / name).unlink()
    assert (done.returncode, done.stderr) == (0, "")
    assert int(re.search(r"VmHWM:\s+(\d+)", done.stdout)[1]) <= MAX_PEAK_KIB
    assert ("to fit in memory" in done.stdout) == is_reduced
    if "exif" in options:
        picture = picture.transpose(Image.Transpose.ROTATE_270)
    (page,) = by_pdfium((tmp_path / "fax.pdf").read_bytes(), 150)
    assert difference(page, picture, 10) < 3
