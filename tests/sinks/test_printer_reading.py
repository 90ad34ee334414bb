"""What printers say of themselves, in real captures and in replies that are wrong."""

import pytest

from ippfax.ipp import attributes
from ippfax.ipp.attributes import UNKNOWN, View
from ippfax.ipp.constants import Tag
from ippfax.ipp.salvage import salvage
from ippfax.model.printer_reading import Supply
from ippfax.sinks import printer_reading
from support import needs


def read(plain):
    return printer_reading.read(View(attributes.build(plain)), "printer.example.org")


@pytest.fixture(scope="module")
def captures():
    """Each capture's attributes and its reading, made only of the attributes that we ask for."""
    found = {}
    for path in sorted(needs.shared("corpus/ipp-replies").iterdir()):
        printer = attributes.group(salvage(path.read_bytes()), Tag.PRINTER).attributes
        asked = {name: values for name, values in printer.items() if name in printer_reading.ATTRIBUTES}
        found[path.name] = View(printer), printer_reading.read(View(asked), "printer.example.org")
    return found


def reading_of(captures, start):
    return next(reading for name, (_, reading) in captures.items() if name.startswith(start))


def test_every_captured_printer_has_a_name_and_each_of_its_levels(captures):
    described = [(printer, reading) for printer, reading in captures.values() if reading.state]
    assert len(described) == 49
    for printer, reading in described:
        levels = printer.all("marker-levels", int)
        assert reading.name in (printer.text("printer-info"), printer.text("printer-make-and-model"))
        assert len(reading.supplies) == len(levels)
        shown = [supply.percent for supply in reading.supplies if supply.percent is not None]
        assert sorted(shown) == sorted(level for level in levels if level >= 0)


def test_a_capture_with_a_low_ink(captures):
    reading = reading_of(captures, "Brother_MFC-J870DW")
    assert (reading.name, reading.state, reading.causes) == ("Brother MFC-J870DW", "idle", ("marker-supply-low",))
    assert Supply(name="Cyan", percent=16, is_low=True) in reading.supplies
    assert reading.can_print


def test_a_capture_that_is_idle_and_out_of_paper(captures):
    reading = reading_of(captures, "HP_ENVY_5640")
    assert (reading.state, reading.causes, reading.can_print) == ("idle", ("media-empty",), False)


def test_one_empty_tray_of_two_is_no_trouble():
    trays = [b"type=sheetFeedAutoRemovableTray;level=0;", b"type=sheetFeedAutoRemovableTray;level=-3;"]
    assert read({"printer-state-reasons": "media-empty-warning", "printer-input-tray": trays}).can_print


@pytest.mark.parametrize(
    "said",
    [
        {"printer-state": 5},
        {"printer-is-accepting-jobs": False},
        {"printer-state-reasons": "media-jam"},
        {"printer-state-reasons": "door-open-error"},
    ],
)
def test_a_printer_that_cannot_print(said):
    assert not read(said).can_print


def test_unknown_levels_are_not_empty_and_keep_their_places():
    supplies = read({"marker-names": list("abcdefg"), "marker-levels": [-1, -2, -3, UNKNOWN, 254, 0]}).supplies
    assert [supply.percent for supply in supplies] == [None, None, None, None, None, 0, None]
    assert [supply.name for supply in supplies if supply.is_low] == ["F"]
    assert [supply.name for supply in supplies if supply.has_some] == ["C"]


def test_supplies_in_the_pwgs_form():
    supplies = [
        b"type=wasteToner;maxcapacity=100;level=25;",
        b"type=toner;maxcapacity=2000;level=100;",
        b"type=toner;maxcapacity=-2;level=-2;",
    ]
    reading = read({"printer-supply": supplies, "printer-supply-description": ["Waste", "Black", "Cyan"]})
    assert reading.supplies == (Supply(name="Black", percent=5, is_low=True), Supply(name="Cyan", percent=None))


@pytest.mark.parametrize("info", ["192.0.2.7", "HP_192_0_2_7", "Laser @ host", "at Printer.example.org", "fe80::1"])
def test_a_name_with_an_address_gives_way_to_the_model(info):
    assert read({"printer-info": info, "printer-make-and-model": "Laser 9"}).name == "Laser 9"


@pytest.mark.parametrize("value", [7, True, b"\xff", "", UNKNOWN, {"a": "b"}, ["x" * 1000] * 100])
def test_values_of_any_type_give_a_bounded_reading(value):
    reading = read(dict.fromkeys(printer_reading.ATTRIBUTES, value))
    assert len(reading.name or "") <= 80
    assert len(reading.supplies) <= 16
