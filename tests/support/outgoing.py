"""Records of the outgoing queue, with every field that a test does not care about filled in."""

from ippfax.model.destination import Destination
from ippfax.model.identifiers import new_spool_name
from ippfax.model.job import Job, JobStage, Ticket


def destination(**fields):
    return Destination(**{"uri": "ippfax://a.example", "due": 0, "transmission": "urn:uuid:1"} | fields)


def job(*states, **fields):
    """A job with a destination in each of these states."""
    defaults = {
        "name": new_spool_name(),
        "user": "alice",
        "transmission": None,
        "created": "2026-01-02T03:04:05Z",
        "stage": JobStage.READY,
        "ticket": Ticket(),
        "destinations": tuple(destination(state=state) for state in states),
    }
    return Job(**defaults | fields)
