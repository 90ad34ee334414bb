"""JPEG files: what passes through, what is left out of it, and damage."""

import io

import pytest
from PIL import Image

import ippfax
from ippfax.producer.inputs.pictures import jpeg
from support import needs
from support.opened import pixels
from support.pictures import by_mupdf, difference, encode, photo, prose, saved
from support.produced import DPI, coded_images, recognized, sizes

JPEG = saved(photo(), "JPEG", **DPI)
PAGE = prose(600, 450, size=20)
KINDS = {
    "baseline": {},
    "restarts": {"restart_marker_rows": 1},
    "progressive": {"progressive": True},
    "progressive with restarts": {"progressive": True, "restart_marker_blocks": 7},
}


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def with_late_height(data, claimed=0):
    """The JPEG as a scanner writes it that does not know how long the sheet will be."""
    at = data.index(b"\xff\xc0") + 5
    return data[:at] + claimed.to_bytes(2) + data[at + 2 : -2] + segment(0xDC, data[at : at + 2]) + data[-2:]


def claiming(data, marker, width, height):
    at = data.index(bytes([0xFF, marker])) + 5
    return data[:at] + height.to_bytes(2) + width.to_bytes(2) + data[at + 4 :]


@pytest.mark.parametrize(
    "extra",
    [
        segment(0xE1, b"Exif\0\0II*\0\x08\0\0\0\0\0\0\0\0\0" + JPEG),
        segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0<secret/>"),
        segment(0xE0, b"JFXX\0\x10" + JPEG),
        segment(0xE2, b"MPF\0secret"),
        segment(0xEB, b"secret"),
        segment(0xFE, b"secret"),
        b"\0secret",
    ],
    ids=["exif", "xmp", "thumbnail", "mpf", "unknown", "comment", "between segments"],
)
def test_a_jpeg_passes_through_without_its_metadata(extra):
    at = JPEG.index(b"\xff\xdb")
    assert coded_images(encode(JPEG[:at] + extra + JPEG[at:])) == [JPEG]


@pytest.mark.parametrize(
    "ending",
    [b"\xff\xd9....ftypmp42 video", b"\xff\xd9" + JPEG, segment(0xFE, b"secret") + b"\xff\xd9", b"", b"\0\0\xff\xd9"],
    ids=["video", "second picture", "comment", "no closing marker", "fill"],
)
def test_nothing_after_the_last_row_of_a_jpeg_passes_through(ending):
    assert coded_images(encode(JPEG[:-2] + ending)) == [JPEG]


def test_the_thumbnail_inside_a_jfif_header_is_left_out():
    with_thumbnail = JPEG[:2] + segment(0xE0, JPEG[6:18] + b"\x02\x01secret") + JPEG[20:]
    assert coded_images(encode(with_thumbnail)) == [JPEG]


def test_stray_bytes_after_the_last_code_get_a_note_and_are_not_sent():
    notes = []
    fax = encode(JPEG[:-2] + b"secret\xff\xd9", notes=notes)
    assert b"secret" not in fax
    assert "holds more than its image needs" in notes[0]
    assert difference(by_mupdf(fax)[0], photo(), 5) < 3


def test_a_jpeg_in_rgb_is_drawn_because_decoders_differ_over_it():
    rgb = saved(photo(), "JPEG", keep_rgb=True, **DPI)
    fax = encode(rgb)
    assert rgb[-200:] not in fax
    assert difference(by_mupdf(fax)[0], photo(), 5) < 3


def test_a_frame_of_motion_jpeg_is_given_the_tables_that_it_leaves_out():
    bare = JPEG[: JPEG.index(b"\xff\xc4")] + JPEG[JPEG.index(b"\xff\xda") :]
    assert coded_images(encode(bare)) == [JPEG]


@pytest.mark.parametrize("claimed", [0, 65_500])
def test_a_height_that_follows_the_data_is_moved_into_the_header(claimed):
    assert coded_images(encode(with_late_height(JPEG, claimed))) == [JPEG]


def test_a_jpeg_with_a_late_height_can_be_drawn_too():
    fax = encode(with_late_height(saved(PAGE, "JPEG", **DPI)), mode="bilevel")
    assert difference(by_mupdf(fax)[0], PAGE, 10) < 3


def test_a_scanned_pdf_with_a_late_height_has_its_text():
    (page,) = by_mupdf(encode(needs.shared("hard-inputs/scan-dnl.pdf")), 150)
    assert "Line 14: pay 1,234.56" in recognized(page)


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("damage", ["cut", "cut and closed", "hole", "overwritten"])
def test_a_damaged_jpeg_is_refused_by_its_page(damage, kind, mode):
    data = saved(PAGE.convert(mode), "JPEG", **KINDS[kind], **DPI)
    middle = len(data) // 2
    damaged = {
        "cut": data[:middle],
        "cut and closed": data[:middle] + b"\xff\xd9",
        "hole": data[:middle] + data[middle + 2000 :],
        "overwritten": data[:middle] + bytes(range(200)) * 5 + data[middle + 1000 :],
    }
    with pytest.raises(ippfax.Invalid, match="page 1: the JPEG data is (damaged|cut short)"):
        pixels(damaged[damage])


@pytest.mark.parametrize("flags", ["-arithmetic", "-progressive -arithmetic", "-optimize -restart 3B", "-progressive"])
@pytest.mark.parametrize("sampling", ["1x1", "2x1", "1x2", "4x1"])
def test_every_sound_coding_gives_what_djpeg_gives(flags, sampling):
    data = needs.run("cjpeg", "-sample", sampling, *flags.split(), input=saved(PAGE.crop((50, 140, 187, 231)), "PPM"))
    notes = []
    assert difference(pixels(data, notes), Image.open(io.BytesIO(needs.run("djpeg", input=data)))) < 0.5
    assert len(notes) == 1  # It has no resolution.


def test_a_large_progressive_jpeg_is_reduced_with_a_note_and_keeps_its_size(monkeypatch):
    monkeypatch.setattr(jpeg, "MAX_HELD_BYTES", 100_000)
    notes = []
    fax = encode(saved(photo(), "JPEG", progressive=True, dpi=(600, 600)), notes=notes)
    assert notes == ["the input: the picture is reduced from 300x300 to 150x150 pixels, to fit in memory"]
    assert sizes(fax) == [(36, 36)]
    assert difference(by_mupdf(fax)[0], photo(150, 150), 5) < 3


def test_a_progressive_jpeg_that_no_reduction_can_fit_is_refused_with_the_limit():
    data = claiming(saved(photo(), "JPEG", progressive=True), 0xC2, 12_000, 9000)
    with pytest.raises(ippfax.OverLimit, match="progressive JPEG of 12000x9000 .* limit of 240 MiB"):
        encode(data)


def test_rows_below_a_height_that_was_lowered_are_not_sent():
    notes = []
    fax = encode(claiming(JPEG, 0xC0, 300, 160), notes=notes)
    assert JPEG[-100:-2] not in fax
    assert difference(by_mupdf(fax)[0], photo().crop((0, 0, 300, 160)), 5) < 3
    assert "holds more than its image needs" in notes[0]
