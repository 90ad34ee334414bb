import pytest

from ippfax.ipp import address
from ippfax.ipp.pins import Pins
from ippfax.ipp.trust import Trust
from ippfax.pdfis.errors import NotDelivered, OutcomeUnknown
from ippfax.sender.states import TRANSITIONS, TargetState
from ippfax.sender.target import Target
from ippfax.sender.transmission import Delivered, Envelope


@pytest.fixture
def target():
    return Target(
        "alice", address.parse("ippfax://a.example"), Envelope(sender_uri="ipps://b.example", user="bob"), Trust(Pins())
    )


def test_every_state_has_a_row_in_the_table():
    assert set(TRANSITIONS) == set(TargetState)


@pytest.mark.parametrize("error, state", [(NotDelivered("no"), "failed"), (OutcomeUnknown("perhaps"), "unknown")])
def test_the_kind_of_error_decides_the_state(target, error, state):
    target.fail(error)
    assert target.state == state


def test_a_cancel_that_came_too_late_ends_as_delivered(target):
    target.mark_canceled()
    target.mark_delivered(Delivered(7, None))
    assert target.state is TargetState.DELIVERED
    assert target.exit_status == 0


def test_a_delivered_fax_cannot_fail_afterwards(target):
    target.mark_delivered(Delivered(7, None))
    with pytest.raises(RuntimeError, match="DELIVERED cannot become FAILED"):
        target.fail(NotDelivered("no"))
