import pytest

from ippfax.model import errors
from ippfax.model.checkpoint import Checkpoint, RecipientState
from ippfax.model.delivery import DELIVERY_TRANSITIONS, Delivery, DeliveryState
from ippfax.model.transitions import IllegalTransition

PENDING = Delivery(fax_id=1, sink="a")
WHOLE = Checkpoint().copy_begun().copy_whole()
ACCEPTED = WHOLE.copy_accepted(job_id=7, job_name=None)


def test_every_state_has_a_row_in_the_table():
    assert set(DELIVERY_TRANSITIONS) == set(DeliveryState)


def test_nothing_is_delivered_without_a_try():
    with pytest.raises(IllegalTransition):
        PENDING.delivered()


@pytest.mark.parametrize(
    "checkpoint, state", [(Checkpoint(), "pending"), (WHOLE, "sending"), (ACCEPTED, "waiting")], ids=str
)
def test_after_trouble_the_state_tells_how_much_the_printer_may_have(checkpoint, state):
    delivery, _ = PENDING.begun().progressed(checkpoint, None).not_delivered(errors.SinkTrouble("off"), "off")
    assert delivery.state == state


def test_a_pause_shows_its_reason_only_while_it_lasts():
    paused = PENDING.begun().progressed(Checkpoint(), "no paper")
    resumed = paused.progressed(Checkpoint(), None)
    assert (paused.state, paused.error) == ("waiting", "no paper")
    assert (resumed.state, resumed.error) == ("sending", None)


def test_asking_after_a_job_is_no_new_attempt():
    assert PENDING.begun().progressed(ACCEPTED, None).begun().attempts == 1


def test_a_reprint_starts_the_count_of_copies_again():
    ended, _ = PENDING.begun().progressed(WHOLE, None).not_delivered(errors.Unconfirmed("?"), "?")
    assert ended.reprinted() == Delivery(fax_id=1, sink="a", round=2)


def test_a_job_that_the_printer_has_accepted_can_never_be_sent_again():
    with pytest.raises(IllegalTransition):
        ACCEPTED.copy_begun()


def test_a_copy_that_is_turned_away_does_not_count():
    assert WHOLE.copy_turned_away(Checkpoint()) == Checkpoint()


def test_a_recipient_who_has_the_mail_can_never_be_sent_it_again():
    sent = Checkpoint().with_recipient("a", RecipientState.UNKNOWN).with_recipient("a", RecipientState.DELIVERED)
    with pytest.raises(IllegalTransition):
        sent.with_recipient("a", RecipientState.UNKNOWN)
