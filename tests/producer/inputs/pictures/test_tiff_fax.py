"""Fax TIFF with bad lines, and in tiles."""

import io
import random
import re
import struct

import pytest
from PIL import Image, ImageChops

import ippfax
from support import builder, needs
from support.opened import pixels
from support.pictures import by_mupdf, difference, encode, ink, saved
from support.produced import DPI, coded_images

WIDTH, HEIGHT = 400, 120
PAGE = ink(WIDTH, HEIGHT)
COMPRESSION, PHOTOMETRIC, T4_OPTIONS, COLOR_MAP, BAD_FAX_LINES = 259, 262, 292, 320, 326
LINE_END = "000000000001"
NOT_A_CODE = "0000000011"


def tiff(strip, tags):
    """A page of one strip, at 300 dpi."""
    entries = {256: WIDTH, 257: HEIGHT, PHOTOMETRIC: 0, 273: 8, 279: len(strip), 282: 300, 283: 300} | tags
    directory = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in sorted(entries.items()))
    return b"II*\0" + struct.pack("<I", 8 + len(strip)) + strip + struct.pack("<H", len(entries)) + directory + bytes(4)


def g3(change, *, two_dimensional=False, photometric=0, page=PAGE):
    """libtiff's coding of the page, after `change` has been at the list of its lines' bits."""
    tags = {PHOTOMETRIC: photometric, T4_OPTIONS: int(two_dimensional)}
    data = saved(page, "TIFF", compression="group3", tiffinfo=tags, **DPI)
    found = Image.open(io.BytesIO(data)).tag_v2
    strip = data[found[273][0] :][: found[279][0]]
    lines = "".join(f"{byte:08b}" for byte in strip).split(LINE_END)[1:]
    assert len(lines) == HEIGHT
    change(lines)
    bits = "".join(LINE_END + line for line in lines)
    bits += "0" * (-len(bits) % 8)
    return tiff(int(bits, 2).to_bytes(len(bits) // 8), tags | {COMPRESSION: 3})


def spoil(*rows):
    def change(lines):
        for row in rows:
            lines[row] = lines[row][:1] + NOT_A_CODE + lines[row][1:]

    return change


def with_rows_repeated(*rows):
    page = PAGE.copy()
    for row in rows:
        page.paste(page.crop((0, row - 1, WIDTH, row)), (0, row))
    return page


@pytest.mark.parametrize("photometric", [0, 1])
def test_each_bad_line_is_replaced_by_the_one_above_and_counted(photometric):
    notes = []
    fax = encode(g3(spoil(15, 60, 119), photometric=photometric), notes=notes)
    assert difference(by_mupdf(fax)[0], with_rows_repeated(15, 60, 119)) == 0
    assert notes == ["the input: page 1 has 3 bad lines of 120; the line above is repeated in place of a bad one"]


def test_lines_that_are_coded_against_a_bad_one_are_bad_too():
    notes = []
    # At this resolution libtiff codes every fourth line by itself.
    assert difference(pixels(g3(spoil(61), two_dimensional=True), notes), with_rows_repeated(61, 62, 63)) == 0
    assert "3 bad lines" in notes[0]


def test_a_line_whose_remains_pass_for_another_line_is_bad():
    def change(lines):
        lines[60] += lines[10]

    notes = []
    assert difference(pixels(g3(change), notes), with_rows_repeated(60)) == 0
    assert "1 bad line of 120" in notes[0]


@pytest.mark.parametrize("photometric", [0, 1])
def test_a_long_run_of_bad_lines_is_left_white_and_named(photometric):
    notes = []
    expected = with_rows_repeated(5, 6, 7)
    expected.paste(255, (0, 8, WIDTH, 25))
    assert difference(pixels(g3(spoil(*range(5, 25)), photometric=photometric), notes), expected) == 0
    assert "20 bad lines of 120; up to 20 in a row are lost" in notes[0]


@pytest.mark.parametrize("two_dimensional", [False, True])
def test_noise_in_one_line_spoils_no_more_rows_than_the_note_counts(two_dimensional):
    counted = 0
    for seed in range(30):
        chance = random.Random(seed)

        def change(lines, chance=chance):
            row = chance.randrange(HEIGHT)
            lines[row] = lines[row][:1] + "".join(chance.choices(["1", "01", "001"], k=30))

        notes = []
        wrong = ImageChops.logical_xor(pixels(g3(change, two_dimensional=two_dimensional), notes), PAGE).getbbox()
        count = int(re.search(r"has (\d+) bad", notes[0])[1])
        assert not wrong or wrong[3] - wrong[1] <= count <= 4
        counted += count
    assert counted >= 30


def test_the_note_names_the_page(tmp_path):
    good = saved(PAGE, "TIFF", compression="group3", save_all=True, append_images=[ink(WIDTH, HEIGHT, 2)], **DPI)
    image = Image.open(io.BytesIO(good))
    image.seek(1)
    at = image.tag_v2[273][0] + 2
    notes = []
    encode(good[:at] + b"\xff" + good[at + 1 :], notes=notes)
    assert [note.split(";")[0] for note in notes] == ["the input: page 2 has 1 bad line of 120"]


def test_a_page_that_is_mostly_bad_is_refused():
    with pytest.raises(ippfax.Invalid, match="page 1: .*too damaged.* 70 bad lines of 120"):
        encode(g3(spoil(*range(30, 100))))


def test_a_page_with_nothing_but_its_bad_lines_is_refused():
    page = Image.new("1", (WIDTH, HEIGHT), 255)
    page.paste(0, (50, 60, 300, 62))
    with pytest.raises(ippfax.Invalid, match="page 1: .*2 bad lines of 120, and nothing on the others"):
        encode(g3(spoil(60, 61), page=page))


def test_a_page_that_stops_early_is_refused():
    def change(lines):
        del lines[100:]

    with pytest.raises(ippfax.Invalid, match="page 1: .*20 of its 120 lines are missing"):
        encode(g3(change))


def test_damaged_group_4_is_refused_because_it_cannot_resume():
    strip = builder.g4(PAGE)
    with pytest.raises(ippfax.Invalid, match=r"page 1: .*damaged at row \d+ of 120"):
        encode(tiff(strip[:100] + bytes(4) + strip[104:], {COMPRESSION: 4}))


def test_bad_lines_that_the_receiving_software_recorded_get_a_note():
    notes = []
    encode(tiff(builder.g4(PAGE), {COMPRESSION: 4, BAD_FAX_LINES: 7}), notes=notes)
    assert notes == ["the input: page 1 had 7 bad lines when it was first received"]


@pytest.mark.parametrize(
    "strip",
    [builder.g4(PAGE) + b"secret", builder.g4(PAGE.crop((0, 0, WIDTH, HEIGHT + 50)))],
    ids=["bytes after its end", "rows below the page"],
)
def test_nothing_after_the_last_row_of_a_g4_strip_passes_through(strip):
    assert coded_images(encode(tiff(strip, {COMPRESSION: 4}))) == [builder.g4(PAGE)]


@pytest.mark.parametrize("coding", ["g4", "g3:2d", "lzw", "none"])
def test_tiles_under_the_tags_for_strips_are_read(coding, tmp_path):
    PAGE.save(tmp_path / "in.tif", **DPI)
    needs.run("tiffcp", "-L", "-c", coding, "-t", "-w", 96, "-l", 48, tmp_path / "in.tif", tmp_path / "out.tif")
    data = (tmp_path / "out.tif").read_bytes()
    for tile_tag, strip_tag in ((324, 273), (325, 279)):
        (at,) = [found.start() for found in re.finditer(re.escape(struct.pack("<H", tile_tag)) + b"[\3\4]\0\x0f", data)]
        data = data[:at] + struct.pack("<H", strip_tag) + data[at + 2 :]
    assert difference(pixels(data), PAGE) == 0


def test_a_damaged_g4_tile_is_refused_and_never_blank(tmp_path):
    PAGE.save(tmp_path / "in.tif", **DPI)
    needs.run("tiffcp", "-c", "g4", "-t", "-w", 96, "-l", 48, tmp_path / "in.tif", tmp_path / "out.tif")
    data = (tmp_path / "out.tif").read_bytes()
    with pytest.raises(ippfax.Invalid, match="page 1: .*damaged.* in tile 1"):
        encode(data[:10] + bytes(4) + data[14:])


@pytest.mark.parametrize("rows, coding", [(0, 1), (111, 4)])
def test_the_empty_last_page_of_a_cut_call_is_left_out_with_a_warning(rows, coding):
    whole = tiff(coded_images(encode(saved(PAGE, "PNG", **DPI)))[0], {COMPRESSION: 4})
    entries = {256: WIDTH, 257: rows, COMPRESSION: coding, 273: 8, 279: 0}
    empty = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in entries.items())
    notes = []
    fax = encode(whole[:-4] + struct.pack("<IH", len(whole), len(entries)) + empty + bytes(4), notes=notes)
    assert len(coded_images(fax)) == 1
    assert [note for note in notes if "page 2 was begun and has no data" in note] == notes != []
