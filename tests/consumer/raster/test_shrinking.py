"""A bilevel page that is shrunk for a mono device keeps its lines, its type and its shades."""

import io
import math

import pytest
from PIL import Image, ImageChops, ImageDraw

from ippfax.producer.inputs.pictures.pwg import rasters
from support import needs, servers
from support.builder import Document
from support.cli import ippfax
from support.daemon import until
from support.lines import SLANTED_LINES, hairlines, lengths, marks, slanted_lines
from support.pictures import assembled, by_ghostscript, by_pdfium, darkness, events, prose, render
from support.produced import recognized, sharp

# The image's resolution across and down, and the device's.
RATIOS = [
    (600, 600, 200),
    (1200, 1200, 200),
    (600, 600, 300),
    (300, 300, 203),
    (300, 300, 291),
    (1200, 1200, 72),
    (612, 294, 98),
    (408, 196, 300),
]


def fax(picture, across=600, down=None, entries=""):
    width, height = picture.width * 72 / across, picture.height * 72 / (down or across)
    document = Document()
    image = document.bilevel(picture)
    return document.page(image.drawn(width, height), image, box=f"0 0 {width} {height}", entries=entries).bytes()


def shrunk(picture, across, down, dpi):
    return render(fax(picture, across, down), dpi, "mono")[0]


def inverted(picture):
    return sharp(ImageChops.invert(picture.convert("L")))


def test_the_shared_sample_keeps_all_twenty_lines():
    (page,) = render(needs.shared("hard-inputs/hairlines.pdf").read_bytes(), 200, "mono")
    assert [(right - left, bottom - top) for left, top, right, bottom in marks(page)] == [(1, 200)] * 20


@pytest.mark.parametrize("across, down, dpi", RATIOS[:5] + RATIOS[6:])
def test_upright_and_level_lines_are_whole(across, down, dpi):
    page = shrunk(hairlines(), across, down, dpi)
    assert lengths(page) == [page.height] * 20
    page = shrunk(hairlines().transpose(Image.Transpose.TRANSPOSE), across, down, dpi)
    assert lengths(page) == [page.width] * 20


@pytest.mark.parametrize("white", [False, True])
@pytest.mark.parametrize("across, down, dpi", RATIOS)
def test_a_line_at_any_angle_is_whole_whether_black_or_white(across, down, dpi, white):
    lines = slanted_lines(1200)
    page = inverted(shrunk(inverted(lines), across, down, dpi)) if white else shrunk(lines, across, down, dpi)
    found = lengths(page)
    assert len(found) == SLANTED_LINES
    assert min(found) >= 0.6 * 240 * dpi / max(across, down)


def test_lines_on_the_very_edges_are_kept():
    picture = Image.new("1", (600, 600), 1)
    ImageDraw.Draw(picture).rectangle((0, 0, 599, 599), None, 0)
    expected = Image.new("1", (100, 100), 1)
    ImageDraw.Draw(expected).rectangle((0, 0, 99, 99), None, 0)
    page = shrunk(picture, 1200, 1200, 200)
    assert marks(page) == [(0, 0, 100, 100)]
    assert darkness(page) == pytest.approx(darkness(expected), rel=0.02)


def test_a_rule_that_is_an_image_of_its_own_is_not_rounded_off_the_page():
    document = Document()
    rule = document.bilevel(Image.new("1", (600, 1), 0))
    (page,) = render(document.page(rule.drawn(72, 0.12), rule).bytes(), 200, "mono")
    assert marks(page) == [(0, 199, 200, 200)]


def test_a_decimal_point_smaller_than_a_device_pixel_is_kept_wherever_it_lies():
    picture = Image.new("1", (900, 900), 1)
    for index in range(36):
        x, y = 50 + index % 6 * 145, 50 + index // 6 * 145
        picture.paste(0, (x, y, x + 3, y + 3))
    assert len(marks(shrunk(picture, 1200, 1200, 200))) == 36


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_turned_page_keeps_its_lines(degrees):
    (page,) = render(fax(hairlines(), entries=f" /Rotate {degrees}"), 200, "mono")
    assert lengths(page) == [200] * 20


def test_a_page_that_is_fitted_to_smaller_paper_keeps_its_lines():
    (page,) = render(fax(hairlines(), 100), 100, "mono", media="50x60mm", shrink=True)
    assert lengths(page) == [page.width] * 20


@pytest.mark.parametrize(
    "table, entries",
    [(b"\0\0\0\xff\xff\xff", ""), (b"\0\0\x60\xff\xff\xff", ""), (b"\0\0\0\xff\xff\xff", " /Mask [1 1]")],
)
def test_an_image_with_a_palette_keeps_its_lines(table, entries):
    document = Document()
    profile = document.profile()
    lookup, space = document.palette(table, profile)
    image = document.bilevel(hairlines(), f"/ColorSpace {space}{entries}")
    (page,) = render(document.page(image.drawn(), image, profile, lookup).bytes(), 200, "mono")
    assert lengths(page) == [200] * 20


def test_the_mask_of_a_picture_keeps_its_lines():
    document = Document()
    profile = document.profile()
    mask = document.bilevel(hairlines())
    image = document.jpeg(Image.new("RGB", (300, 300), (8, 8, 8)), f"[/ICCBased {profile}]", f" /Mask {mask}")
    (page,) = render(document.page(image.drawn(), image, mask, profile).bytes(), 200, "mono")
    assert lengths(page) == [200] * 20


def test_an_image_that_is_partly_off_the_page_keeps_the_lines_that_show():
    document = Document()
    image = document.bilevel(hairlines())
    (page,) = render(document.page(image.drawn(72, 72, -36, 18), image).bytes(), 200, "mono")
    assert lengths(page) == [150] * 9


@pytest.mark.parametrize("across, dpi", [(600, 200), (300, 203)])
def test_type_keeps_its_weight_and_can_be_read(across, dpi):
    text = sharp(prose(1200, 500, size=across // 10))
    page = shrunk(text, across, across, dpi)
    assert darkness(page) == pytest.approx(darkness(text), rel=0.06)
    assert recognized(page).split() == recognized(text).split()


def diffused(level):
    return Image.new("L", (480, 480), level).convert("1")


def screened(level):
    """Clustered dots at 45 degrees, as a printer's driver makes them."""
    wave = [math.cos(step * math.pi / 4) for step in range(8)]
    spots = bytes(int(127 + 63 * (wave[(x + y) % 8] + wave[(x - y) % 8])) for y in range(8) for x in range(480))
    return sharp(Image.frombytes("L", (480, 480), spots * 60).point(lambda spot: 255 * (level > spot)))


@pytest.mark.parametrize("across, down, dpi", RATIOS[:6])
@pytest.mark.parametrize("halftone", [diffused, screened])
def test_a_halftone_keeps_its_shade(halftone, across, down, dpi):
    for level in (20, 85, 128, 170, 235):
        picture = halftone(level)
        assert darkness(shrunk(picture, across, down, dpi)) == pytest.approx(darkness(picture), abs=16), level


@pytest.mark.parametrize("dpi", [300, 200, 100])
def test_hatching_that_is_too_fine_for_the_device_keeps_its_shade(dpi):
    hatching = sharp(Image.frombytes("L", (480, 480), b"\0\xff\xff" * 76_800))
    assert darkness(shrunk(hatching, 600, 600, dpi)) == pytest.approx(85, abs=8)


def test_a_line_across_a_light_halftone_is_whole():
    picture = diffused(235)
    ImageDraw.Draw(picture).line((0, 100, 480, 300), 0)
    assert max(lengths(shrunk(picture, 600, 600, 200))) == 160


def test_the_rows_are_the_same_however_the_input_is_split():
    data = fax(ImageChops.logical_and(slanted_lines(480), diffused(200)))
    whole, in_pieces = (next(assembled(events(data, step, dpi=203))) for step in (len(data), 61))
    assert in_pieces.tobytes() == whole.tobytes()


def from_pwg(data):
    ((_, rows),) = [(header, bytes(rows)) for header, rows in rasters(data)]
    return Image.frombytes("1", (200, 200), rows, "raw", "1;I")


def from_picture(data):
    return Image.open(io.BytesIO(data))


READERS = {
    "pwg": from_pwg,
    "pnm": from_picture,
    "png": from_picture,
    "tiff": from_picture,
    "ps": lambda data: by_ghostscript(data, 200)[0],
    "flatpdf": lambda data: by_pdfium(data, 200)[0],
    "pclm": lambda data: by_pdfium(data, 200)[0],
    "pdfx": lambda data: by_pdfium(data, 200)[0],
}


@pytest.mark.parametrize("format", READERS)
def test_every_mono_format_has_the_lines(format):
    flags = "--format", format, "--dpi", 200, "--color", "mono"
    done = ippfax("render", "-", "-o", "-", *flags, input=fax(hairlines()))
    assert lengths(READERS[format](done.data)) == [200] * 20


def test_a_streaming_receiver_prints_the_lines(tmp_path):
    printer = tmp_path / "lp"
    with servers.running(tmp_path, "--stream", "--sink", f"device:{printer}?dpi=200") as daemon:
        daemon.print(fax(hairlines()))
        until(printer.exists)
    assert lengths(from_pwg(printer.read_bytes())) == [200] * 20
