"""Times as they are stored: UTC, to the second, in a form of ISO 8601 that sorts as text."""

import datetime

# Not every system can find the local midnight of a day outside these.
_FIRST_DAY = datetime.date(1971, 1, 1)
_LAST_DAY = datetime.date(2999, 1, 1)


def stamp(when: datetime.datetime) -> str:
    """A time without a zone is taken to be local."""
    utc = when.astimezone(datetime.UTC).replace(tzinfo=None)
    return utc.isoformat(timespec="seconds") + "Z"


def now() -> str:
    return stamp(datetime.datetime.now(datetime.UTC))


def ago(interval: datetime.timedelta) -> str:
    return stamp(datetime.datetime.now(datetime.UTC) - interval)


def midnight(day: datetime.date, days_later: int = 0) -> str:
    """When a local day begins."""
    day = min(max(day, _FIRST_DAY), _LAST_DAY) + datetime.timedelta(days=days_later)
    return stamp(datetime.datetime.combine(day, datetime.time()))
