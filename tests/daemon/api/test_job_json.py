import pytest

from ippfax.daemon.api.job_json import DESTINATION_STATES, job_json
from ippfax.model.destination import Destination, DestinationState
from ippfax.model.job import Job, JobStage, Ticket


def destination(word):
    state = DestinationState.FAILED if word == "unknown" else DestinationState[word.upper().replace("-", "_")]
    return Destination(uri="tel:+15550100", state=state, unsure=word == "unknown", due=0, transmission="")


def test_every_outcome_has_its_place():
    assert {*DESTINATION_STATES} == {"unknown", *(state.name.lower().replace("_", "-") for state in DestinationState)}


@pytest.mark.parametrize(
    "words, state, done",
    [
        ("delivered delivered", "delivered", True),
        ("delivered handed-over", "handed-over", True),
        ("handed-over canceled", "canceled", True),
        ("delivered unknown canceled", "unknown", True),
        ("unknown failed", "failed", True),
        ("delivered pending", "pending", False),
        ("failed retrying", "retrying", False),
        ("retrying sending", "sending", False),
    ],
)
def test_a_job_is_delivered_only_if_every_destination_is(words, state, done):
    destinations = tuple(map(destination, words.split()))
    job = Job(
        name="",
        user="alice",
        transmission=None,
        created="",
        stage=JobStage.READY,
        pages=3,
        ticket=Ticket(),
        destinations=destinations,
    )
    shown = job_json(job)
    assert (shown["state"], shown["done"]) == (state, done)
    assert [(each["state"], each["pages_sent"]) for each in shown["destinations"]] == [
        (word, 3 if word == "delivered" else 0) for word in words.split()
    ]
