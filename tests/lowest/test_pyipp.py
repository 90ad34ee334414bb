"""pyipp at work, as the product uses it. `make lowest` runs this on the lowest version that we allow."""

from ippfax.ipp import attributes
from ippfax.model.printer_reading import Supply
from ippfax.sinks import printer_reading

PRINTER = {
    "printer-make-and-model": "HP LaserJet M605",
    "printer-location": "Room 2",
    "printer-state": 4,
    "marker-names": ["Black", "Cyan"],
    "marker-levels": [8, -2],
    "marker-low-levels": [10, 10],
}


def test_pyipp_reads_a_printers_name_state_and_toner():
    reading = printer_reading.read(attributes.View(attributes.build(PRINTER)), "printer.example.org")
    assert (reading.name, reading.location, reading.state) == ("HP LaserJet M605", "Room 2", "printing")
    assert reading.supplies == (Supply(name="Black", percent=8, is_low=True), Supply(name="Cyan", percent=None))
