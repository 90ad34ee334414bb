import pytest

from ippfax.ipp.constants import JobState
from ippfax.model.destination import DestinationState
from ippfax.model.job import JOB_TRANSITIONS, Job, JobStage, Ticket, clean_message
from ippfax.model.transitions import IllegalTransition, advance
from support.outgoing import destination, job

PENDING = DestinationState.PENDING
RETRYING = DestinationState.RETRYING
SENDING = DestinationState.SENDING
CANCELED = DestinationState.CANCELED
FAILED = DestinationState.FAILED
DELIVERED = DestinationState.DELIVERED
EMPTY = JobStage.EMPTY
OPEN = JobStage.OPEN
READY = JobStage.READY
DONE = JobStage.DONE

NOW = 1000
TIME = "2026-01-02T04:00:00Z"
EVENTS = {
    "document": lambda before: before.with_document(2, "digest"),
    "closed": Job.closed,
    "canceled": Job.canceled,
    "restarted": Job.restarted,
    "finished": lambda before: before.finished_at(TIME),
}
# For a job's stage and its destination's state, the events that change it, and to what. The others are moot.
CHANGES = {
    (EMPTY, PENDING): {"document": (OPEN, PENDING), "closed": (EMPTY, FAILED), "canceled": (EMPTY, CANCELED)},
    (EMPTY, CANCELED): {"document": (OPEN, CANCELED), "finished": (EMPTY, CANCELED)},
    (OPEN, PENDING): {"closed": (READY, PENDING), "canceled": (OPEN, CANCELED)},
    (OPEN, CANCELED): {"closed": (READY, CANCELED), "restarted": (READY, PENDING), "finished": (DONE, CANCELED)},
    (READY, PENDING): {"canceled": (READY, CANCELED)},
    (READY, SENDING): {"canceled": (READY, CANCELED)},
    (READY, RETRYING): {"canceled": (READY, CANCELED), "restarted": (READY, PENDING)},
    (READY, FAILED): {"restarted": (READY, PENDING), "finished": (DONE, FAILED)},
    (READY, DELIVERED): {"finished": (DONE, DELIVERED)},
    (DONE, CANCELED): {"restarted": (READY, PENDING)},
    (DONE, FAILED): {"restarted": (READY, PENDING)},
    (DONE, DELIVERED): {},
}


def name(value):
    return getattr(value, "name", None)


def job_at(stage, state):
    return job(state, stage=stage, finished="earlier" if stage is DONE else None)


def states(job):
    return [destination.state for destination in job.destinations]


def test_every_stage_has_a_row_in_the_table():
    assert set(JOB_TRANSITIONS) == set(JobStage)


@pytest.mark.parametrize(
    "stage, state, event", [(*before, event) for before in CHANGES for event in CHANGES[before]], ids=name
)
def test_each_event_leads_to_its_stage_and_state(stage, state, event):
    stage_after, state_after = CHANGES[stage, state][event]
    after = EVENTS[event](job_at(stage, state))
    assert after.stage is stage_after
    assert states(after) == [state_after]


@pytest.mark.parametrize(
    "stage, state, event",
    [(*before, event) for before in CHANGES for event in EVENTS if event not in CHANGES[before]],
    ids=name,
)
def test_an_event_that_is_moot_changes_nothing(stage, state, event):
    before = job_at(stage, state)
    assert EVENTS[event](before) == before


@pytest.mark.parametrize("stage, following", [(EMPTY, READY), (EMPTY, DONE), (READY, OPEN), (DONE, EMPTY)], ids=name)
def test_an_illegal_transition_raises(stage, following):
    with pytest.raises(IllegalTransition, match=f"JobStage.{stage.name} cannot become {following.name}"):
        advance(JOB_TRANSITIONS, stage, following)


def test_a_document_gives_the_job_its_pages_and_digest():
    after = job(PENDING, stage=EMPTY).with_document(2, "digest")
    assert after.pages == 2
    assert after.sha256 == "digest"


def test_a_job_that_is_closed_without_a_document_says_so():
    (destination,) = job(PENDING, stage=EMPTY).closed().destinations
    assert destination.error == "the job was closed without a document"


def test_a_cancellation_spares_the_destinations_that_have_ended():
    assert states(job(DELIVERED, FAILED, SENDING, PENDING).canceled()) == [DELIVERED, FAILED, CANCELED, CANCELED]


def test_a_restart_spares_the_destinations_that_have_the_fax_or_are_getting_it():
    assert states(job(DELIVERED, SENDING, FAILED, CANCELED).restarted()) == [DELIVERED, SENDING, PENDING, PENDING]


def test_a_restart_undoes_the_end_and_any_hold():
    after = job(CANCELED, stage=DONE, finished=TIME, ticket=Ticket(subject="Rope", not_before=NOW + 1)).restarted()
    assert after.finished is None
    assert after.ticket == Ticket(subject="Rope")


@pytest.mark.parametrize("stage", [EMPTY, OPEN, READY], ids=name)
def test_a_job_whose_destinations_have_ended_gets_its_time(stage):
    assert job(CANCELED, stage=stage).finished_at(TIME).finished == TIME


def test_a_job_with_one_open_destination_is_not_finished():
    assert job(DELIVERED, RETRYING).finished_at(TIME).finished is None


@pytest.mark.parametrize(
    "first, second, expected",
    [
        (PENDING, PENDING, JobState.PENDING),
        (PENDING, SENDING, JobState.PROCESSING),
        (PENDING, DELIVERED, JobState.PROCESSING),
        (RETRYING, FAILED, JobState.PROCESSING),
        (SENDING, CANCELED, JobState.PROCESSING),
        (DELIVERED, DELIVERED, JobState.COMPLETED),
        (DELIVERED, CANCELED, JobState.CANCELED),
        (CANCELED, CANCELED, JobState.CANCELED),
        (DELIVERED, FAILED, JobState.ABORTED),
        (CANCELED, FAILED, JobState.ABORTED),
    ],
    ids=name,
)
def test_the_ipp_state_follows_from_the_destinations(first, second, expected):
    assert job(first, second).state(NOW) is expected


@pytest.mark.parametrize("stage", [EMPTY, OPEN], ids=name)
def test_a_job_is_held_until_it_is_closed(stage):
    assert job(PENDING, stage=stage).state(NOW) is JobState.HELD


@pytest.mark.parametrize("now, expected", [(NOW - 1, JobState.HELD), (NOW, JobState.PENDING)], ids=name)
def test_a_job_is_held_until_its_time(now, expected):
    assert job(PENDING, ticket=Ticket(not_before=NOW)).state(now) is expected


@pytest.mark.parametrize(
    "stage, state, due, moving",
    [
        (READY, RETRYING, NOW, True),
        (READY, RETRYING, NOW + 1, False),
        (READY, FAILED, 0, False),
        (OPEN, PENDING, 0, False),
    ],
    ids=name,
)
def test_a_job_moves_when_it_is_ready_and_an_open_destination_is_due(stage, state, due, moving):
    assert job(stage=stage, destinations=(destination(state=state, due=due),)).is_moving(NOW) is moving


def test_a_message_keeps_its_line_breaks_and_loses_its_control_characters():
    assert clean_message("one\x1btwo\r\nthree") == "one two\nthree"
