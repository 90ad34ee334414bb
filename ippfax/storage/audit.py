"""The audit trail. Nothing changes a line of it."""

import datetime
import json
import logging

from ippfax.common.text import clean
from ippfax.model import times
from ippfax.model.audit import Action, AuditQuery, Event
from ippfax.model.errors import DiskError
from ippfax.model.user import User
from ippfax.storage.database import NO_LIMIT, Database, is_possible_id

log = logging.getLogger("ippfax")

# A page asks for each of its pictures, and a download may be resumed, so looking again so soon adds no line.
_SAME_VISIT = datetime.timedelta(minutes=10)
_MAX_DETAIL_BYTES = 1000


class AuditRepository:
    def __init__(self, database: Database) -> None:
        self._database = database

    def record(
        self, user: User, action: Action, *, fax: int | None = None, job: int | None = None, detail: str = ""
    ) -> None:
        """Inside `Store.atomically`, a change and its line stand or fall together.

        Otherwise a line that cannot be stored is logged, since people must log in and read faxes on a full disk too.
        """
        statement = """INSERT INTO audit (time, user, via, action, fax, job, detail)
                       VALUES (:time, :user, :via, :action, :fax, :job, :detail)"""
        values = {"time": times.now(), "user": user.name, "via": user.via, "action": action, "fax": fax, "job": job}
        values["detail"] = clean(detail, _MAX_DETAIL_BYTES)
        is_part_of_a_change = self._database.is_in_transaction
        try:
            self._database.change(statement, values)
        except DiskError as error:
            if is_part_of_a_change:
                raise
            log.warning("the audit trail lacks this line, because %s: %s", error, json.dumps(values))

    def record_view(self, user: User, *, fax: int | None = None, job: int | None = None) -> None:
        """Once for each visit, however many pages it takes."""
        query = """SELECT 1 FROM audit INDEXED BY audit_by_time
                   WHERE time >= :since AND user = :user AND via = :via AND action = :action
                       AND fax IS :fax AND job IS :job"""
        values = {"user": user.name, "via": user.via, "action": Action.VIEW, "fax": fax, "job": job}
        if not self._database.row(query, values | {"since": times.ago(_SAME_VISIT)}):
            self.record(user, Action.VIEW, fax=fax, job=job)

    def search(self, query: AuditQuery) -> list[Event]:
        """Newest first."""
        if not all(is_possible_id(number or 0) for number in (query.fax, query.job, query.before)):
            return []
        values = {
            "user": query.user and clean(query.user).lower(),
            "actions": json.dumps(query.actions) if query.actions else None,
            "fax": query.fax,
            "job": query.job,
            "since": query.since and times.midnight(query.since),
            "until": query.until and times.midnight(query.until, days_later=1),
            "before": query.before,
        }
        conditions = {
            "user": "user = :user",
            "actions": "action IN (SELECT value FROM json_each(:actions))",
            "fax": "fax = :fax",
            "job": "job = :job",
            "since": "time >= :since",
            "until": "time < :until",
            "before": "id < :before",
        }
        where = " AND ".join(["TRUE", *(conditions[name] for name in values if values[name] is not None)])
        statement = f"SELECT * FROM audit WHERE {where} ORDER BY id DESC LIMIT :limit"
        return [Event(**row) for row in self._database.rows(statement, values | {"limit": query.limit or NO_LIMIT})]

    def delete_before(self, time: str) -> int:
        return self._database.change("DELETE FROM audit WHERE time < :time", {"time": time})
