"""The names that we make up."""

import datetime
import secrets
import uuid


def new_transmission_id() -> str:
    """A transmission's id is also the proof that a job is its sender's, so it must not be guessable."""
    return uuid.uuid4().urn


def new_spool_name() -> str:
    """What a fax's files are called. It begins with the year and the month, which name their folder."""
    return f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(5)}"
