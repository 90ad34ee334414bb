"""A printer's margins: as real printers describe them, and on the pages that arrive."""

from dataclasses import astuple

import pytest

from ippfax.consumer.events import Margins
from ippfax.export.rendition import Rendition
from ippfax.ipp import attributes, codec
from ippfax.ipp.attributes import View
from ippfax.ipp.constants import Tag
from ippfax.sinks import capabilities, margins
from ippfax.sinks.options import SinkOptions
from support import needs, pcl, peers
from support.cli import ippfax, refused
from support.daemon import free_port
from support.far_ends import RawPrinter
from support.margins import assert_is_shrunk, fax, from_pwg, is_clear, page
from support.pictures import by_ghostscript
from support.produced import recognized

SIDES = ("top", "right", "bottom", "left")


@pytest.fixture(scope="module")
def printers():
    """The captures that list margins."""
    paths = needs.corpus("ipp-replies/*", 54)
    views = {path.name: attributes.group(codec.decode(path.read_bytes()), Tag.PRINTER) for path in paths}
    return {name: view for name, view in views.items() if "media-top-margin-supported" in view}


def hundredths(printer, media=None):
    rendition = (
        Rendition("pwg", media=media) if media else capabilities.choose(printer, "mono", SinkOptions(format="ps"))
    )
    return tuple(round(100 * side) for side in astuple(margins.of_printer(printer, rendition)))


def of_default(printer):
    (default,) = printer.collections("media-col-default")
    return tuple(default.one(f"media-{side}-margin", int) for side in SIDES)


def test_no_captured_printer_is_taken_for_borderless_or_given_an_envelopes_margins(printers):
    assert len(printers) == 48
    for name, printer in printers.items():
        for side, margin in zip(SIDES, hundredths(printer), strict=True):
            assert 182 <= margin <= 640, name
            assert margin in printer.all(f"media-{side}-margin-supported", int), name


def test_the_default_paper_has_the_margins_that_the_printer_gives_it(printers):
    described = {name: printer for name, printer in printers.items() if "media-col-default" in printer}
    assert len(described) == 46
    for name, printer in described.items():
        assert hundredths(printer, (printer.text("media-default"),)) == of_default(printer), name


def test_the_lists_alone_never_give_less_than_the_default_paper_needs(printers):
    """A reply that is not valid IPP loses its collections."""
    for name, printer in printers.items():
        if "media-col-default" in printer:
            lists = View({key: value for key, value in printer.attributes.items() if not key.startswith("media-col")})
            assert all(ours >= needed for ours, needed in zip(hundredths(lists), of_default(printer), strict=True)), (
                name
            )


@pytest.mark.parametrize(
    "model, media, expected",
    [
        ("HP_LaserJet_M605", None, (423, 423, 423, 423)),
        ("HP_ENVY_4500", None, (182, 318, 300, 318)),
        ("Canon_TS6000", None, (600, 630, 600, 640)),
        ("HP_OfficeJet_Pro_7740", ("letter",), (296, 296, 296, 296)),
        ("HP_OfficeJet_Pro_7740", ("letter", "a3"), (423, 423, 423, 423)),
    ],
)
def test_the_margins_of_some_models(printers, model, media, expected):
    (printer,) = [printer for name, printer in printers.items() if name.startswith(model)]
    assert hundredths(printer, media) == expected


@pytest.mark.parametrize(
    "listed, format, expected",
    [
        ([], "pwg", None),
        ([], "ps", Margins(5, 5, 5, 5)),
        ([0], "ps", Margins(0, 0, 0, 0)),
        ([0, 1270, 2200], "pwg", Margins(12.7, 12.7, 12.7, 12.7)),
        ([-1, 2**31 - 1], "pwg", None),
    ],
    ids=["silent", "a silent laser", "no margins at all", "only wide ones", "nonsense"],
)
def test_a_printer_that_says_little(listed, format, expected):
    printer = View(attributes.build({f"media-{side}-margin-supported": listed for side in SIDES}))
    assert margins.of_printer(printer, Rendition(format, media=("a4",))) == expected


PAGES = [page(seed, framed=seed != 2) for seed in (1, 2, 3)]


@pytest.mark.parametrize("flags", [(), ("--stream",)], ids=["spooled", "streamed"])
def test_a_real_printer_gets_all_the_ink_where_it_can_print(serve, tmp_path, flags):
    port = free_port()
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print", *flags)
        assert daemon.print(fax(*PAGES)).status == 0
        if not flags:
            daemon.delivered()
    (job,) = (tmp_path / "jobs").glob("*.pwg")
    first, second, third = from_pwg(job.read_bytes())
    quarter_inch = (75, 75, 75, 75)  # What ippeveprinter lists.
    assert_is_shrunk(first, PAGES[0], quarter_inch)
    assert second.convert("L").tobytes() == PAGES[1].convert("L").tobytes()
    assert_is_shrunk(third, PAGES[2], quarter_inch)
    assert "pages 1, 3 were shrunk to keep ink out of the margins of 6.35 mm" in daemon.log


def test_the_first_and_last_lines_at_a_pages_edges_can_be_read_on_paper(serve, tmp_path):
    port = free_port()
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        daemon = serve("--sink", f"ipp://127.0.0.1:{port}/ipp/print")
        daemon.print(needs.shared("hard-inputs/ink-at-the-edge.pdf").read_bytes())
        daemon.delivered()
    (job,) = (tmp_path / "jobs").glob("*.pwg")
    (sheet,) = from_pwg(job.read_bytes())
    assert is_clear(sheet, 75, 75, 75, 75)
    words = recognized(sheet.crop((75, 75, sheet.width - 75, sheet.height - 75)))
    assert "FROM +1 555 0100" in words
    assert "last line" in words


def test_the_sinks_own_margins_take_the_place_of_the_printers(serve):
    picture = page(1, (600, 900), framed=True)
    with peers.serving(peers.Stub()) as printer:
        printer.printer |= {f"media-{side}-margin-supported": 500 for side in SIDES}
        daemon = serve("--sink", f"{printer.uri}?margins=none", "--sink", f"{printer.uri}?margins=2.54")
        daemon.print(fax(picture))
        daemon.delivered()
    shrunk, untouched = sorted(
        (from_pwg(job)[0] for _, job in printer.jobs), key=lambda sheet: not sheet.getpixel((0, 0))
    )
    assert untouched.tobytes() == picture.tobytes()
    assert_is_shrunk(shrunk, picture, (30, 30, 30, 30))


def test_a_raw_laser_has_the_usual_margins_and_a_sink_with_no_format_has_none(serve, tmp_path):
    picture = page(1, (600, 900), framed=True)
    queries = {"ps": "?format=ps", "none": "?format=ps&margins=none", "default": "", "given": "?margins=2.54"}
    daemon = serve(*(f"--sink=device:{tmp_path}/{name}{query}" for name, query in queries.items()))
    daemon.print(fax(picture))
    daemon.delivered()
    output = {name: (tmp_path / name).read_bytes() for name in queries}
    assert_is_shrunk(by_ghostscript(output["ps"])[0], picture, (60, 60, 60, 60))
    assert by_ghostscript(output["none"])[0].convert("1").tobytes() == picture.tobytes()
    assert output["default"] == ippfax("render", "-", "-o", "-", input=fax(picture)).data
    assert_is_shrunk(from_pwg(output["given"])[0], picture, (30, 30, 30, 30))


def test_a_raw_pcl_laser_gets_all_the_ink_while_the_fax_streams(serve):
    with peers.serving(RawPrinter(lambda connection: connection.read())) as printer:
        assert serve("--sink", f"{printer.uri}?format=pcl", "--stream").print(fax(*PAGES)).status == 0
    (job,) = printer.jobs
    first, second, third = pcl.pages(job)
    assert_is_shrunk(first, PAGES[0], (60, 60, 60, 60))
    assert second.convert("L").tobytes() == PAGES[1].convert("L").tobytes()
    assert_is_shrunk(third, PAGES[2], (60, 60, 60, 60))


@pytest.mark.parametrize(
    "sink, words",
    [
        ("device:lp?margins=wide", "unknown margins"),
        ("device:lp?format=escpos&margins=5", "no media or margins"),
        ("device:lp?format=escpos&width=wide", "64 to 2048 dots"),
        ("device:lp?format=pcl&dpi=204", "PCL has no resolution"),
        ("dir:out?margins=5", "margins are only for"),
    ],
)
def test_a_wrong_option_is_refused_at_the_start(sink, words):
    refused("serve", "--check", "--sink", sink, status=2, words=words)
