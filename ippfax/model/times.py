"""Times as they are stored: UTC, to the second, in a form of ISO 8601 that sorts as text."""

import datetime


def stamp(when: datetime.datetime) -> str:
    """A time without a zone is taken to be local."""
    utc = when.astimezone(datetime.UTC).replace(tzinfo=None)
    return utc.isoformat(timespec="seconds") + "Z"


def now() -> str:
    return stamp(datetime.datetime.now(datetime.UTC))


def ago(interval: datetime.timedelta) -> str:
    return stamp(datetime.datetime.now(datetime.UTC) - interval)
