import datetime

from ippfax.model.destination import Destination, DestinationState
from ippfax.services.reports import details_of


def test_a_report_says_when_a_busy_number_is_tried_next():
    due = datetime.datetime(2030, 1, 31, 18, 30).timestamp()
    busy = Destination(uri="tel:+12025550101", state=DestinationState.RETRYING, error="busy", due=due, transmission="")
    assert details_of(busy, 2).startswith("busy; next try at 2030-01-31 18:30")
