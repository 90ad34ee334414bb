"""PWG Raster and Apple raster as Ghostscript and CUPS write them: their colour spaces, joined streams, and damage."""

import io
import struct
from contextlib import ExitStack
from functools import cache

import pytest

import ippfax
from ippfax.producer.inputs import Named
from ippfax.producer.inputs.opening import open_source
from support import needs
from support.pictures import by_tool, difference, differences, encode, render

DEVICES = "pwgraster", "appleraster"
SGRAY, SRGB = 18, 19
GS = "gs", "-q", "-dSAFER", "-r150", "-g301x450"


def postscript(words):
    page = b"/Helvetica 40 selectfont 9 150 moveto (%s) show 0.5 setgray 9 9 50 90 rectfill showpage\n"
    return b"%!\n" + b"".join(page % word.encode() for word in words)


@cache
def stream(device, *words, space=SGRAY, bits=8):
    flags = f"-sDEVICE={device}", f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}", "-sstdout=%stderr"
    return needs.run(*GS, *flags, "-o", "-", "-", input=postscript(words))


@cache
def drawn(*words):
    return by_tool(postscript(words), [*GS, "-sDEVICE=pgmraw", "-o", "out%03d.pgm", "in"])


def pages_of(item, notes=None):
    with ExitStack() as stack:
        item = io.BytesIO(item) if isinstance(item, bytes) else item
        source = open_source(item, ippfax.Options(), ([] if notes is None else notes).append, stack)
        return [page.draw(*page.pixels, True) for page in source.pages(range(source.count))]


def changed(data, offset, value):
    return data[:offset] + struct.pack(">i", value) + data[offset + 4 :]


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    "space", [0, 1, 6, SGRAY, SRGB, 20], ids=["DEVW", "DEVRGB", "DEVCMYK", "W", "SRGB", "ADOBERGB"]
)
def test_apple_raster_is_read_in_each_colour_space(space, bits):
    pages = pages_of(stream("appleraster", "One", "Two", space=space, bits=bits))
    # Ghostscript makes its greys of four inks by a profile, and we convert them without one.
    assert differences(pages, drawn("One", "Two")) < (8 if space == 6 else 0.5)


def test_apple_raster_keeps_its_colours():
    red = b"%!\n1 0 0 setrgbcolor 0 0 999 999 rectfill showpage"
    flags = "-sDEVICE=appleraster", f"-dcupsColorSpace={SRGB}", "-dcupsBitsPerColor=8", "-sstdout=%stderr"
    (page,) = render(encode(needs.run(*GS, *flags, "-o", "-", "-", input=red)), 150)
    assert page.getpixel((page.width // 2, page.height // 2)) == pytest.approx((255, 0, 0), abs=3)


def test_apple_raster_from_the_filter_of_cups_is_read(tmp_path):
    (tmp_path / "in").write_bytes(stream("cups", "One", "Two"))
    data = needs.run("rastertopwg", 1, "user", "title", 1, "", tmp_path / "in", env={"FINAL_CONTENT_TYPE": "image/urf"})
    assert data.startswith(b"UNIRAST")
    notes = []
    assert differences(pages_of(data, notes), drawn("One", "Two")) < 0.5
    assert notes == []


def test_apple_raster_is_taken_only_where_its_kind_is(tmp_path):
    (tmp_path / "in").write_bytes(stream("appleraster", "One"))
    assert len(pages_of(Named(tmp_path / "in", "upload", kinds=("urf",)))) == 1
    with pytest.raises(ippfax.Error, match="only these formats"):
        pages_of(Named(tmp_path / "in", "upload", kinds=("pwg",)))


def test_apple_raster_of_one_bit_is_refused_rather_than_sent_as_a_negative():
    with pytest.raises(ippfax.Error, match="which value is black"):
        pages_of(stream("appleraster", "One", space=3, bits=1))


@pytest.mark.parametrize("device", DEVICES)
def test_joined_streams_keep_all_their_pages_in_order(device):
    joined = stream(device, "One", "Two") + stream(device, "Three", space=SRGB) + stream(device, "Four")
    assert differences(pages_of(joined), drawn("One", "Two", "Three", "Four")) < 0.5


@pytest.mark.parametrize(("device", "empty"), [("pwgraster", b"RaS2"), ("appleraster", b"UNIRAST" + bytes(5))])
def test_a_stream_without_pages_adds_none_and_alone_is_refused(device, empty):
    assert len(pages_of(empty + stream(device, "One") + empty + stream(device, "Two") + empty)) == 2
    with pytest.raises(ippfax.Error, match="has no pages"):
        pages_of(empty * 2)


@pytest.mark.parametrize(("device", "offset"), [("pwgraster", 456), ("appleraster", 8)])
@pytest.mark.parametrize(("count", "noted"), [(0, False), (-1, False), (1, False), (2, False), (3, True)])
def test_every_page_is_read_whatever_the_count_and_missing_ones_are_noted(device, offset, count, noted):
    notes = []
    assert len(pages_of(changed(stream(device, "One", "Two"), offset, count), notes)) == 2
    assert ["announces 3 pages but has 2" in note for note in notes] == [True] * noted


@pytest.mark.parametrize("device", DEVICES)
def test_a_file_that_ends_anywhere_inside_a_page_is_refused(device):
    first = stream(device, "One")
    both = stream(device, "One", "Two")
    for end in (*range(len(first) + 1, len(both), 211), len(both) - 1):
        with pytest.raises(ippfax.Error, match=r"page 2 .* cut short"):
            pages_of(both[:end])


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize(
    "tail", [b"\n", b"RaS", b"UNIRAST\0\0", bytes(5000), b"%PDF-1.4\n" * 999], ids=lambda tail: str(len(tail))
)
def test_what_follows_the_last_page_is_not_dropped(device, tail):
    with pytest.raises(ippfax.Error, match=r"page 2 of the|cut short"):
        pages_of(stream(device, "One") + tail)


@pytest.mark.parametrize("offset", [456, 460], ids=["CrossFeedTransform", "FeedTransform"])
def test_a_transform_is_noted_and_mirrors_nothing(offset):
    notes = []
    (page,) = pages_of(changed(stream("pwgraster", "One"), 4 + offset, -1), notes)
    assert difference(page, drawn("One")[0]) < 0.5
    assert ["duplex printer" in note for note in notes] == [True]


def test_copies_do_not_multiply_the_pages():
    assert len(pages_of(changed(stream("pwgraster", "One"), 4 + 340, 5))) == 1
