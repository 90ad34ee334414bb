from dataclasses import replace

import pytest

from ippfax.model.destination import DESTINATION_TRANSITIONS, Destination, DestinationState
from ippfax.model.failures import NextStep
from ippfax.model.transitions import IllegalTransition
from support.outgoing import destination

PENDING = DestinationState.PENDING
RETRYING = DestinationState.RETRYING
SENDING = DestinationState.SENDING
CANCELED = DestinationState.CANCELED
FAILED = DestinationState.FAILED
DELIVERED = DestinationState.DELIVERED
HANDED_OVER = DestinationState.HANDED_OVER
ILLEGAL = None

EVENTS = {
    "begun": Destination.begun,
    "delivered": lambda before: before.delivered("receipt"),
    "to be retried": lambda before: before.not_delivered(NextStep.RETRY, "busy", unsure=False, due=9),
    "given up": lambda before: before.not_delivered(NextStep.GIVE_UP, "refused", unsure=False, due=9),
    "failed": lambda before: before.failed("no document"),
    "canceled": Destination.canceled,
    "restarted": Destination.restarted,
}
# What each state becomes after each of the events, in their order.
AFTER = {
    PENDING: (SENDING, DELIVERED, RETRYING, FAILED, FAILED, CANCELED, PENDING),
    RETRYING: (SENDING, ILLEGAL, ILLEGAL, ILLEGAL, ILLEGAL, CANCELED, PENDING),
    SENDING: (SENDING, DELIVERED, RETRYING, FAILED, FAILED, CANCELED, SENDING),
    CANCELED: (CANCELED, DELIVERED, CANCELED, CANCELED, CANCELED, CANCELED, PENDING),
    FAILED: (FAILED, ILLEGAL, ILLEGAL, ILLEGAL, FAILED, FAILED, PENDING),
    DELIVERED: (DELIVERED, ILLEGAL, ILLEGAL, ILLEGAL, DELIVERED, DELIVERED, DELIVERED),
    HANDED_OVER: (HANDED_OVER, ILLEGAL, ILLEGAL, FAILED, HANDED_OVER, HANDED_OVER, HANDED_OVER),
}
CASES = [(state, *case) for state in DestinationState for case in zip(EVENTS, AFTER[state], strict=True)]
LEGAL_CASES = [(state, event, after) for state, event, after in CASES if after is not ILLEGAL]
ILLEGAL_CASES = [(state, event) for state, event, after in CASES if after is ILLEGAL]


def name(value):
    return getattr(value, "name", None)


def test_every_state_has_a_row_in_the_table():
    assert set(DESTINATION_TRANSITIONS) == set(DestinationState)


def test_the_table_allows_nothing_that_no_event_does():
    allowed = {(state, after) for state, row in DESTINATION_TRANSITIONS.items() for after in row}
    by_telephone = {(SENDING, HANDED_OVER)}  # test_call.py has these events.
    assert allowed <= {(state, after) for state, _, after in LEGAL_CASES} | by_telephone


@pytest.mark.parametrize("state, event, after", LEGAL_CASES, ids=name)
def test_each_event_leads_to_its_state(state, event, after):
    assert EVENTS[event](destination(state=state)).state is after


@pytest.mark.parametrize("state, event", ILLEGAL_CASES, ids=name)
def test_an_illegal_transition_raises(state, event):
    with pytest.raises(IllegalTransition, match=f"DestinationState.{state.name} cannot become"):
        EVENTS[event](destination(state=state))


@pytest.mark.parametrize("event", ["begun", "failed", "canceled"])
@pytest.mark.parametrize("state", [CANCELED, FAILED, DELIVERED], ids=name)
def test_an_event_that_is_moot_changes_no_field(state, event):
    ended = destination(state=state, attempts=2, error="busy")
    assert EVENTS[event](ended) == ended


def test_a_try_is_counted_and_is_unsure_from_its_start():
    begun = destination(state=RETRYING, attempts=2).begun()
    assert begun.attempts == 3
    assert begun.unsure


def test_arrival_keeps_the_receipt_and_clears_doubt_and_error():
    trying = destination(state=SENDING, unsure=True, error="busy")
    assert trying.delivered("receipt") == destination(state=DELIVERED, receipt="receipt")


def test_a_failed_try_records_its_error_and_the_time_of_the_next():
    after = destination().begun().not_delivered(NextStep.RETRY, "busy", unsure=False, due=9)
    assert after == destination(state=RETRYING, attempts=1, error="busy", due=9)


@pytest.mark.parametrize("step", NextStep, ids=name)
def test_a_cancellation_stands_when_the_try_fails(step):
    after = destination().begun().canceled().not_delivered(step, "busy", unsure=False, due=9)
    assert after == destination(state=CANCELED, attempts=1, error="busy", due=9)


def test_a_cancellation_is_overtaken_by_arrival():
    after = destination().begun().canceled().delivered("receipt")
    assert after.outcome == "delivered"
    assert after.receipt == "receipt"


def test_a_restart_begins_afresh_but_keeps_the_transmission_and_any_doubt():
    failed = destination(state=FAILED, attempts=6, due=9, error="no answer", unsure=True)
    assert failed.restarted() == replace(failed, state=PENDING, attempts=0, due=0, error=None)


@pytest.mark.parametrize(
    "state, unsure, outcome",
    [
        (FAILED, False, "failed"),
        (FAILED, True, "unknown"),
        (CANCELED, False, "canceled"),
        (CANCELED, True, "unknown"),
        (RETRYING, True, "retrying"),
        (SENDING, True, "sending"),
    ],
    ids=name,
)
def test_a_fax_that_may_have_arrived_is_never_called_failed_or_canceled(state, unsure, outcome):
    assert destination(state=state, unsure=unsure).outcome == outcome
