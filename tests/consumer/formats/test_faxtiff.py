"""RFC 3949 Profile S, as libtiff, Pillow and spandsp see it."""

import io
import struct
import subprocess
import sys

import pytest
from PIL import Image, ImageChops, ImageDraw

from ippfax import Consumer, Device, Error
from support import builder, lines, needs
from support.cli import ippfax, refused
from support.pictures import assembled, at_dpi, darkness, encode, events, ink, inked, noise, photo, prose, saved
from support.rig import tiff_pages


def faxtiff(fax, *flags):
    return ippfax("render", "-", "-o", "-", "--format", "faxtiff", *flags, input=fax).data


def sheets(*pictures, flags=(), **options):
    return tiff_pages(io.BytesIO(faxtiff(encode(*pictures, **options), *flags)))


def framed(width, height):
    """A page at 300 dpi with a frame of one pixel at its very edge, and a block in its top left corner."""
    page = Image.new("1", (width, height), 1)
    ImageDraw.Draw(page).rectangle((0, 0, width - 1, height - 1), outline=0)
    ImageDraw.Draw(page).rectangle((0, 0, width // 4, height // 4), fill=0)
    return at_dpi(page)


def from_a_line(rows, dpi_down=196):
    """A page as a fax machine sends it, with text, a halftone and noise."""
    page = prose(1728, rows, size=22).convert("1", dither=Image.Dither.NONE)
    page.paste(photo(700, 300).convert("1"), (100, 40))
    page.paste(noise(300, 200, "1"), (1428, rows - 200))
    return page, saved(page, "TIFF", compression="group3", dpi=(204, dpi_down))


@pytest.fixture(scope="module")
def mixed():
    black = Image.new("1", (2550, 300), 0)
    return faxtiff(encode(at_dpi(ink(2480, 900)), at_dpi(photo(600, 400)), framed(3300, 2550), at_dpi(black)))


def test_libtiff_finds_the_fields_of_profile_s(mixed, tmp_path):
    (tmp_path / "fax.tif").write_bytes(mixed)
    done = subprocess.run([needs.tool("tiffinfo"), "-D", tmp_path / "fax.tif"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for words in (
        "Image Width: 1728",
        "Resolution: 204, 196 pixels/inch",
        "CCITT Group 3",
        "min-is-white",
        "lsb-to-msb",
        "multi-page document",
        "Group 3 Options: EOL padding (4",
    ):
        assert done.stdout.count(words) == 4, words


def test_each_directory_comes_before_its_one_strip_and_the_pages_count_from_0(mixed):
    assert mixed[:8] == b"II*\0" + struct.pack("<I", 8)
    end = 8
    with Image.open(io.BytesIO(mixed)) as tiff:
        for index in range(4):
            tiff.seek(index)
            (offset,), (size,) = tiff.tag_v2[273], tiff.tag_v2[279]
            assert end <= tiff.tag_v2.offset < offset
            assert tiff.tag_v2[297][0] == index
            end = offset + size


def test_spandsp_sends_it_and_the_same_pixels_arrive(mixed, tmp_path):
    (tmp_path / "sent.tif").write_bytes(mixed)
    call = [sys.executable, needs.shared("telephone/spandsp_call.py"), tmp_path / "sent.tif", tmp_path / "got.tif"]
    done = subprocess.run(call, capture_output=True, text=True)
    if "libspandsp" in done.stderr:
        needs.lack("spandsp is not installed")
    assert done.stdout.count("b'OK'") == 2, done.stdout + done.stderr
    sent, got = tiff_pages(tmp_path / "sent.tif"), tiff_pages(tmp_path / "got.tif")
    assert len(sent) == 4
    assert [page.tobytes() for page in got] == [page.tobytes() for page in sent]


@pytest.mark.parametrize(
    "size, columns, rows",
    [
        pytest.param((2480, 3508), 1686, 2291, id="a4"),
        pytest.param((2550, 3300), 1728, 2156, id="letter"),
        pytest.param((2550, 4200), 1728, 2744, id="legal"),
        pytest.param((3508, 4961), 1728, 2348, id="a3"),
        pytest.param((600, 300), 408, 196, id="small"),
        pytest.param((2550, 1650), 1728, 1078, id="half letter"),
        pytest.param((2550, 4500), 1650, 2808, id="a little too long"),
    ],
)
def test_a_page_keeps_its_size_if_it_can_and_all_four_edges(size, columns, rows):
    (sheet,) = sheets(framed(*size))
    left = (1728 - columns) // 2
    assert sheet.size == (1728, rows)
    assert inked(sheet) == (left, 0, left + columns, rows)
    assert darkness(sheet.crop((left + columns - 1, 0, left + columns, rows))) == 255
    assert darkness(sheet.crop((left, rows - 1, left + columns, rows))) == 255


def test_a_landscape_page_is_turned_so_that_its_top_is_at_the_left():
    (sheet,) = sheets(framed(3300, 2550))
    assert sheet.size == (1728, 2156)
    assert darkness(sheet.crop((0, 1650, 420, 2156))) == 255
    assert darkness(sheet.crop((5, 5, 1720, 1600))) == 0


@pytest.mark.parametrize("size", [(2480, 9000), (9000, 2480)])
def test_a_long_page_continues_on_sheets_of_a4(size):
    got = sheets(framed(*size))
    assert [sheet.size for sheet in got] == [(1728, 2291)] * 3
    assert inked(got[2]) == (21, 0, 1707, 5880 - 2 * 2291)


def test_a_page_as_long_as_two_sheets_takes_no_third():
    assert len(sheets(framed(2480, 2 * 3508))) == 2


def test_media_limits_the_length_for_a_machine_that_has_only_a4():
    assert [sheet.height for sheet in sheets(framed(2550, 4200), flags=["--media", "a4"])] == [2291, 2291]


@pytest.mark.parametrize("dpi", [300, 600])
@pytest.mark.parametrize("turn", [0, 90])
def test_every_line_of_one_pixel_is_kept_whole(dpi, turn):
    page = Image.new("1", (dpi * 17 // 2, 640), 1)
    page.paste(lines.hairlines().rotate(turn), (20, 20))
    (sheet,) = sheets(at_dpi(page, dpi))
    lengths = lines.lengths(sheet)
    assert len(lengths) == 20
    assert min(lengths) >= 600 * 196 // dpi - 1


@pytest.mark.parametrize("mode", ["auto", "color"])
@pytest.mark.parametrize("color", ["black", "#999", "orange"])
def test_thin_lines_of_a_grey_or_colour_page_are_kept_whole(color, mode):
    page = Image.new("RGB", (2000, 700), "white")
    for index, pattern in enumerate([lines.hairlines(), lines.hairlines().rotate(90), lines.slanted_lines()]):
        page.paste(color, (20 + 650 * index, 20), pattern.convert("L").point(lambda level: 255 * (level == 0)))
    page.paste(photo(2000, 50), (0, 650))
    (sheet,) = sheets(at_dpi(page), mode=mode)
    lengths = sorted(length for length in lines.lengths(sheet.crop((0, 0, 1728, 415))) if length > 3)
    assert len(lengths) == 40 + lines.SLANTED_LINES
    assert lengths[0] >= 50
    assert lengths[lines.SLANTED_LINES] >= 388


@pytest.mark.parametrize("mode", ["auto", "color"])
@pytest.mark.parametrize("color", ["yellow", "#ffff80", "#e6e6e6", "#d9d9d9"])
def test_pale_rules_are_kept_whole(color, mode):
    page = Image.new("RGB", (1400, 700), "white")
    for index, pattern in enumerate([lines.hairlines(), lines.hairlines().rotate(90)]):
        page.paste(color, (20 + 650 * index, 20), pattern.convert("L").point(lambda level: 255 * (level == 0)))
    page.paste(photo(1400, 50), (0, 650))
    (sheet,) = sheets(at_dpi(page), mode=mode)
    lengths = [length for length in lines.lengths(sheet.crop((0, 0, 1728, 415))) if length > 3]
    assert len(lengths) == 40
    assert min(lengths) >= 388


def test_pale_grounds_and_the_ripples_of_jpeg_are_not_taken_for_lines():
    page = Image.new("RGB", (900, 600), "white")
    for index, color in enumerate(["yellow", "#ffffcc", "#eee", "red", "black", "blue"]):
        page.paste(color, (43, 21 + 95 * index, 850, 70 + 95 * index))
    jpeg = saved(page, "JPEG", quality=50, dpi=(300, 300))
    (sheet,) = sheets(jpeg)
    assert sum(length > 20 for length in lines.lengths(sheet)) == 3  # The three dark bars.


def test_a_long_page_is_cut_between_its_lines_of_text():
    page = Image.new("1", (2480, 9000), 1)
    tops = range(20, 8900, 75)
    for top in tops:
        page.paste(0, (100, top, 130, top + 60))
    heights = [length for sheet in sheets(at_dpi(page)) for length in lines.lengths(sheet)]
    assert len(heights) == len(tops)
    assert min(heights) >= 38


def test_a_damaged_page_is_marked_and_has_all_its_rows():
    whole = encode(at_dpi(photo(2480, 900)), mode="color")
    consumer = Consumer(Device(204, fax_line=True))
    seen = []
    with pytest.raises(Error):
        seen.extend(events(whole[: len(whole) // 2], step=1000, consumer=consumer))
    (sheet,) = assembled(seen)
    assert sheet.size == (1728, 588)
    assert darkness(sheet.crop((400, 515, 1300, 588))) > 10


def test_a_picture_is_dithered_and_keeps_its_shades():
    picture = photo(900, 600)
    (sheet,) = sheets(at_dpi(picture))
    ours = sheet.crop((558, 0, 1170, 392)).convert("L").resize((9, 6), Image.Resampling.BOX)
    theirs = picture.convert("L").resize((9, 6), Image.Resampling.BOX)
    assert ImageChops.difference(ours, theirs).getextrema()[1] <= 6


def test_the_grain_of_a_light_picture_is_not_taken_for_lines():
    grainy = noise(900, 600).point(lambda level: 205 + level * 40 // 256)
    (sheet,) = sheets(at_dpi(grainy), mode="gray")
    assert darkness(sheet.crop((558, 0, 1170, 392))) == pytest.approx(darkness(grainy), abs=4)


@pytest.mark.parametrize("rows", [700, 2156, 2291, 2292])
def test_a_page_from_a_fax_line_comes_back_with_its_own_pixels(rows):
    page, tiff = from_a_line(rows)
    (sheet,) = sheets(tiff)
    assert sheet.size == page.size
    assert sheet.tobytes() == page.tobytes()


def test_a_page_at_standard_resolution_comes_back_with_each_row_twice():
    page, tiff = from_a_line(1146, dpi_down=98)
    (sheet,) = sheets(tiff)
    assert sheet.tobytes() == page.resize((1728, 2292), Image.Resampling.NEAREST).tobytes()


@pytest.mark.parametrize(
    "flags, words", [(["--dpi", 300], "204x196"), (["--margins", 5], "no margins"), (["--width", 384], "escpos")]
)
def test_what_a_line_cannot_do_is_refused(flags, words):
    arguments = "render", "-", "-o", "-", "--format", "faxtiff", *flags
    refused(*arguments, input=builder.plain().bytes(), status=2, words=words)


def test_sinks_and_the_inbox_give_the_same_file_as_render(serve, tmp_path):
    fax = encode(at_dpi(ink(600, 400)), at_dpi(photo()))
    daemon = serve("--sink", f"dir:{tmp_path}/out?format=faxtiff", "--sink", f"device:{tmp_path}/raw?format=faxtiff")
    daemon.print(fax)
    (stored,) = daemon.delivered()
    export = "inbox", "export", stored["id"], "--format", "faxtiff", "-o", tmp_path / "export.tif"
    ippfax(*export, "--data-dir", daemon.data)
    (in_folder,) = (tmp_path / "out").glob("*.tif")
    assert {path.read_bytes() for path in (in_folder, tmp_path / "raw", tmp_path / "export.tif")} == {faxtiff(fax)}
