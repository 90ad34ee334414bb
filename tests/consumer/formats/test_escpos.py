"""Receipt printers, judged by a decoder of Epson's commands."""

import pytest
from PIL import Image, ImageStat

from support import escpos, lines, peers
from support.cli import ippfax, refused
from support.far_ends import RawPrinter
from support.margins import clearance, fax, page, unlikeness
from support.pictures import at_dpi, encode, render

SIZE = (1275, 1650)
PAGES = [page(seed, SIZE, framed=False) for seed in range(3)]


def rendered(data, *flags):
    return ippfax("render", "-", "-o", "-", "--format", "escpos", *flags, input=data).data


@pytest.mark.parametrize("width, dpi", [(576, 203), (384, 203), (420, 203), (512, 180), (864, 300)])
def test_each_page_is_fitted_to_the_roll_and_cut_off(width, dpi):
    roll = escpos.printed(rendered(fax(*PAGES), "--width", width, "--dpi", dpi), width, dpi)
    assert [piece.size for piece in roll.pieces] == [(width, round(width * 1650 / 1275))] * 3
    assert max(unlikeness(piece, original) for piece, original in zip(roll.pieces, PAGES, strict=True)) < 64
    rows = render(fax(*PAGES), dpi, "mono", roll=width)
    assert [piece.tobytes() for piece in roll.pieces] == [sheet.tobytes() for sheet in rows]
    assert max(roll.band_bytes) <= 4000


def test_blank_paper_is_fed_and_not_printed():
    roll = escpos.printed(rendered(fax(PAGES[0], Image.new("1", SIZE, 255))))
    assert [piece.size for piece in roll.pieces] == [(576, 745)] * 2
    top, _, bottom, _ = clearance(roll.pieces[0])
    assert roll.printed_rows <= 745 - top - bottom


@pytest.mark.parametrize("width", [576, 384])
@pytest.mark.parametrize("turn", [0, 90])
def test_every_hairline_of_a_full_page_survives(width, turn):
    picture = Image.new("1", (2480, 3508), 255)
    picture.paste(lines.hairlines().rotate(turn), (900, 900))
    (piece,) = escpos.printed(rendered(fax(picture), "--width", width), width).pieces
    assert lines.lengths(piece) == [pytest.approx(600 * width / 2480, abs=2)] * 20


def test_a_picture_keeps_its_shades_as_dots():
    ramp = Image.linear_gradient("L").resize((1200, 1500))
    (piece,) = escpos.printed(rendered(encode(at_dpi(ramp), mode="gray"), "--color", "gray")).pieces
    shades = [ImageStat.Stat(piece.convert("L").crop((0, top, 576, top + 180))).mean[0] for top in range(0, 720, 180)]
    assert shades == pytest.approx([32, 96, 160, 224], abs=6)


def test_a_landscape_page_runs_along_the_roll():
    picture = page(1, SIZE[::-1], framed=False)
    (piece,) = escpos.printed(rendered(fax(picture))).pieces
    assert piece.size == (576, 745)
    assert unlikeness(piece, picture.rotate(90, expand=True)) < 64


def test_a_narrow_page_keeps_its_size_in_the_middle():
    (piece,) = escpos.printed(rendered(fax(page(1, (300, 600), framed=True)))).pieces
    assert piece.height == 406
    assert clearance(piece) == (0, 187, 0, 186)


def test_pixels_that_spell_a_command_do_not_open_the_cash_drawer():
    row = (b"\x10\x14\x01\x00\x01" + b"\x10\x14\x02\x01\x08").ljust(72, b"\0")
    picture = Image.frombytes("1", (576, 600), row + bytes(72 * 599), "raw", "1;I")
    (piece,) = escpos.printed(rendered(fax(picture), "--dpi", 300), dpi=300).pieces
    assert piece.tobytes("raw", "1;I")[:10] == b"\x10\x1c\x01\x00\x01\x10\x1c\x02\x01\x08"


@pytest.mark.parametrize(
    "flags, words",
    [
        (("--format", "escpos", "--width", "0"), "64 to 2048 dots"),
        (("--format", "escpos", "--width", "9999"), "64 to 2048 dots"),
        (("--format", "escpos", "--media", "a4"), "no media or margins"),
        (("--format", "pwg", "--width", "384"), "only for the format escpos"),
    ],
)
def test_options_that_do_not_go_together_are_refused(flags, words):
    refused("render", "-", "-o", "-", *flags, status=2, words=words)


@pytest.mark.parametrize("flags", [(), ("--stream",)], ids=["spooled", "streamed"])
def test_a_receipt_printer_on_a_socket_gets_each_page(serve, flags, tmp_path):
    with peers.serving(RawPrinter(lambda connection: connection.read())) as printer:
        daemon = serve("--sink", f"{printer.uri}?format=escpos&width=384", *flags, config='media = ["a4"]')
        assert daemon.print(fax(*PAGES)).status == 0
        if not flags:
            daemon.delivered()
            ippfax("inbox", "export", 1, "-o", tmp_path / "fax.escpos", "--width", 384, "--data-dir", daemon.data)
            assert [(tmp_path / "fax.escpos").read_bytes()] == printer.jobs
    (job,) = printer.jobs
    pieces = escpos.printed(job, 384).pieces
    assert max(unlikeness(piece, original) for piece, original in zip(pieces, PAGES, strict=True)) < 64
