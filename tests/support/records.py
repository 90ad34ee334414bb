"""Records of the model, with every field that a test does not care about filled in."""

from ippfax.model import times
from ippfax.model.fax import Fax, FaxState
from ippfax.model.identifiers import new_spool_name


def fax(**fields):
    defaults = {
        "name": new_spool_name(),
        "state": FaxState.RECEIVED,
        "mailbox": "main",
        "received": times.now(),
        "owner": "",
        "pages": 1,
        "size": 100,
        "sha256": "",
        "received_sha256": "",
    }
    return Fax(**defaults | fields)
