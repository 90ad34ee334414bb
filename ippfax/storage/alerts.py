"""What alerts remember, and the failed faxes that they tell of."""

import json
import logging
import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from ippfax.model.alert import Alert, AlertState, Unsent
from ippfax.model.burst import Failure
from ippfax.model.trouble import Kind, Trouble
from ippfax.storage.catalog import Catalog
from ippfax.storage.database import Database

log = logging.getLogger("ippfax")

_PRINTER_NAMES = "printer_names"
_STATE = "SELECT name, value FROM alert_state"
_SAVE = "INSERT OR REPLACE INTO alert_state (name, value) VALUES (:name, :value)"

# SQLite uses a partial index only for a query that repeats its condition, so these are spelt as the indexes are.
_FAILED_DELIVERIES = """deliveries JOIN faxes ON faxes.id = fax
                        WHERE deliveries.state IN ('failed', 'unknown', 'canceled')"""
_UNDELIVERED = f"""{_FAILED_DELIVERIES} AND deleted IS NULL
                   AND (:is_all OR mailbox IN (SELECT value FROM json_each(:mailboxes)))"""
_FAILED_DESTINATIONS = """destinations JOIN outgoing ON outgoing.id = job
                          WHERE (status = 8 OR (status = 7 AND unsure))"""
_IS_UNSOUND = """CASE WHEN state = 'streamed' AND json_valid(details)
                 THEN json_extract(details, '$.doubt') IS NOT NULL OR json_extract(details, '$.damage') != '{}'
                 ELSE state = 'damaged' END"""
_OUTGOING_OUTCOME = "CASE WHEN unsure THEN 'unknown' ELSE 'failed' END"
_DOUBT = "CASE WHEN state = 'streamed' THEN json_extract(details, '$.doubt') END"

# A reprint is a new round, and each end of a try has a new `due`. So a fax that fails again has a new key.
_FAILURES = f"""
    SELECT 'delivery ' || fax || ' ' || round || ' ' || sink AS key, deliveries.state AS outcome, fax, NULL AS job,
           sink AS "to", error, deleted IS NOT NULL AS is_in_trash
    FROM {_FAILED_DELIVERIES}
    UNION ALL
    SELECT 'destination ' || destinations.id || ' ' || due, {_OUTGOING_OUTCOME}, NULL, job, uri, error, FALSE
    FROM {_FAILED_DESTINATIONS}
    UNION ALL
    SELECT 'fax ' || id, CASE WHEN {_DOUBT} IS NULL THEN 'damaged' ELSE 'unknown' END, id, NULL, NULL, {_DOUBT},
           deleted IS NOT NULL
    FROM faxes WHERE {_IS_UNSOUND}"""


class AlertRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def load(self) -> AlertState:
        """A record that cannot be read costs a repeated alert at most, and must not keep the receiver from starting."""
        try:
            return _state(self._database.rows(_STATE))
        except (ValueError, TypeError, KeyError):
            log.warning("the record of alerts is damaged, so they begin anew")
            return AlertState()

    def save(self, state: AlertState, saved: AlertState) -> None:
        """Only the parts that differ from `saved`, all together or not at all."""
        changed = {name: value for name, value in vars(state).items() if value != getattr(saved, name)}
        rows = [{"name": name, "value": json.dumps(value, default=_plain)} for name, value in changed.items()]
        with self._database.transaction() as transaction:
            transaction.executemany(_SAVE, rows)

    def follows_failures(self) -> bool:
        """Whether alerts were on when the receiver last ran."""
        query = "SELECT 1 FROM alert_state WHERE name = 'known_failures' AND value != 'null'"
        return self._database.row(query) is not None

    def printer_names(self) -> dict[str, str]:
        """What each printer last called itself, by its URI."""
        query = """SELECT key, atom FROM alert_state, json_each(alert_state.value)
                   WHERE name = :name AND json_valid(alert_state.value) AND type = 'text'"""
        return {row["key"]: row["atom"] for row in self._database.rows(query, {"name": _PRINTER_NAMES})}

    def save_printer_names(self, names: Mapping[str, str]) -> None:
        self._database.change(_SAVE, {"name": _PRINTER_NAMES, "value": json.dumps(names)})

    def failures(self) -> list[Failure]:
        """Every one that is on record."""
        return [Failure(**dict(row)) for row in self._database.rows(_FAILURES)]

    def count_undelivered(self, mailboxes: Sequence[str] | None) -> Counter[str]:
        """The received faxes outside the trash with a delivery in each bad state. None is every mailbox."""
        query = f"SELECT deliveries.state AS outcome, count(DISTINCT fax) AS faxes FROM {_UNDELIVERED} GROUP BY 1"
        return Counter({row["outcome"]: row["faxes"] for row in self._database.rows(query, _among(mailboxes))})

    def newest_undelivered(self, mailboxes: Sequence[str] | None, limit: int) -> list[int]:
        """The ids of some of those faxes."""
        query = f"SELECT DISTINCT fax FROM {_UNDELIVERED} ORDER BY fax DESC LIMIT :limit"
        return [row["fax"] for row in self._database.rows(query, {**_among(mailboxes), "limit": limit})]

    def count_unsent(self, user: str | None) -> Counter[str]:
        """The outgoing faxes with a destination that is failed, and those with one unknown. None is every user."""
        query = f"""SELECT {_OUTGOING_OUTCOME} AS outcome, count(DISTINCT job) AS faxes FROM {_FAILED_DESTINATIONS}
                    AND (:user IS NULL OR user = :user) GROUP BY 1"""
        return Counter({row["outcome"]: row["faxes"] for row in self._database.rows(query, {"user": user})})


class AlertCatalog(Catalog):
    """For `doctor`, which reads a database of any version and changes nothing."""

    def alert_state(self) -> AlertState:
        if not self._rows("SELECT 1 FROM sqlite_master WHERE name = 'alert_state'"):
            return AlertState()
        return _state(self._rows(_STATE))


def _among(mailboxes: Sequence[str] | None) -> dict[str, object]:
    return {"is_all": mailboxes is None, "mailboxes": json.dumps(mailboxes or [])}


def _plain(value: frozenset[str] | Trouble | Unsent) -> object:
    if isinstance(value, frozenset):
        return sorted(value)
    return asdict(value)


def _state(rows: Iterable[sqlite3.Row]) -> AlertState:
    parts = {row["name"]: json.loads(row["value"]) for row in rows if row["name"] != _PRINTER_NAMES}
    known = parts.get("known_failures")
    return AlertState(
        troubles=tuple(Trouble(**item | {"kind": Kind(item["kind"])}) for item in parts.get("troubles", ())),
        known_failures=None if known is None else frozenset(known),
        recipients=tuple(parts.get("recipients", ())),
        unsent=tuple(Unsent(**item | {"alert": Alert(**item["alert"])}) for item in parts.get("unsent", ())),
    )
