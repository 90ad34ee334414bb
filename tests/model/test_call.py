"""What becomes of a destination that goes by telephone."""

import pytest

from ippfax.model.call import Outcome, Result
from ippfax.model.destination import DestinationState
from support.outgoing import destination, job

BUSY = Outcome(result=Result.FAILED, reason="busy", redial=True)
UNKNOWN = Outcome(result=Result.UNKNOWN, redial=True)


def calling(before=None):
    return (before or destination()).dialled(gateway="g", key="k", can_bounce=True).with_checkpoint({"job": 1})


def ended(before, outcome, max_retries=1):
    return before.call_ended(outcome, max_retries=max_retries, due=9)


@pytest.mark.parametrize(
    "outcome, word, word_if_canceled",
    [
        (Outcome(result=Result.DELIVERED), "delivered", "delivered"),
        (Outcome(result=Result.HANDED_OVER), "handed-over", "handed-over"),
        (BUSY, "retrying", "canceled"),
        (Outcome(result=Result.FAILED), "failed", "canceled"),
        (Outcome(result=Result.CANCELED), "canceled", "canceled"),
        (UNKNOWN, "unknown", "unknown"),
    ],
)
def test_a_call_ends_as_its_gateway_says(outcome, word, word_if_canceled):
    assert ended(calling(), outcome).outcome == word
    assert ended(calling().canceled(), outcome).outcome == word_if_canceled


def test_a_canceled_call_stays_open_and_cannot_be_restarted_beside_itself():
    canceled = calling().canceled()
    assert canceled.is_open
    assert canceled.restarted() == canceled


def test_a_call_that_is_canceled_before_its_checkpoint_gets_none():
    canceled = destination().dialled(gateway="g", key="k", can_bounce=False).canceled()
    assert canceled.with_checkpoint({"job": 1}).call.checkpoint == {}


def test_a_fax_that_may_have_arrived_stays_unknown_when_a_second_call_fails():
    again = calling(ended(calling(), UNKNOWN).restarted())
    assert ended(again, BUSY, max_retries=0).outcome == "unknown"


def test_a_gateway_that_is_down_uses_up_no_try_and_keeps_an_open_call():
    begun = destination().dialled(gateway="g", key="k", can_bounce=False)
    assert begun.put_off("down", now=1, due=2).attempts == 0
    lost = calling().put_off("down", now=1, due=2).put_off("down", now=5, due=6)
    assert (lost.call.checkpoint, lost.call.lost_since) == ({"job": 1}, 1)


@pytest.mark.parametrize("outcome", [None, UNKNOWN, Outcome(result=Result.HANDED_OVER)])
def test_a_bounce_fails_a_mail_whenever_it_comes(outcome):
    before = ended(calling(), outcome) if outcome else calling()
    after = job(destinations=(before,)).finished_at("then").bounced("k", "no such user")
    assert after.destinations[0].outcome == "failed"
    assert after.finished is None


def test_a_try_by_ipp_that_may_have_arrived_is_known_until_a_person_restarts_it():
    unsure = destination(state=DestinationState.RETRYING, attempts=1, unsure=True)
    assert unsure.may_have_gone_by_ipp
    assert not unsure.refused("why").restarted().may_have_gone_by_ipp


@pytest.mark.parametrize(
    "outcome, charged",
    [
        (BUSY, 0),
        (Outcome(result=Result.FAILED, pages=2), 3),
        (Outcome(result=Result.CANCELED, pages=0, remote_id="far"), 1),
        (Outcome(result=Result.CANCELED), 5),
        (UNKNOWN, 5),
    ],
)
def test_a_call_costs_the_pages_that_may_have_been_on_the_line(outcome, charged):
    assert outcome.pages_charged(5) == charged
