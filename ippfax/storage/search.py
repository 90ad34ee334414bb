"""Turns a query for faxes into SQL."""

import json

from ippfax.model.fax import FaxQuery, Folder
from ippfax.model.times import midnight
from ippfax.storage import full_text
from ippfax.storage.database import NO_LIMIT, Parameters

_IN_FOLDER = {
    None: "deleted IS NULL",
    Folder.INBOX: "deleted IS NULL AND NOT archived",
    Folder.ARCHIVE: "deleted IS NULL AND archived",
    Folder.TRASH: "deleted IS NOT NULL",
}


def select(query: FaxQuery) -> tuple[str, Parameters]:
    """The statement that finds the faxes, newest first, and its parameters."""
    source = "faxes"
    id_column = "id"
    conditions = [_IN_FOLDER[query.folder]]
    parameters: dict[str, object] = {"limit": query.limit or NO_LIMIT}
    if query.words.strip():
        # CROSS JOIN makes SQLite walk the index of words in order, and stop at the limit.
        source = "words CROSS JOIN faxes ON id = words.rowid"
        id_column = "words.rowid"
        conditions.append("words MATCH :words")
        parameters["words"] = full_text.query(query.words)
    if query.mailboxes is not None:
        conditions.append("mailbox IN (SELECT value FROM json_each(:mailboxes))")
        parameters["mailboxes"] = json.dumps(query.mailboxes)
    if query.since:
        conditions.append("received >= :since")
        parameters["since"] = midnight(query.since)
    if query.until:
        conditions.append("received < :until")
        parameters["until"] = midnight(query.until, days_later=1)
    if query.unread:
        conditions.append("unread")
    if query.assignee is not None:
        conditions.append("assignee = :assignee")
        parameters["assignee"] = query.assignee
    if query.after is not None:
        conditions.append(f"{id_column} > :after")
        parameters["after"] = query.after
    if query.before is not None:
        conditions.append(f"{id_column} < :before")
        parameters["before"] = query.before
    where = " AND ".join(conditions)
    return f"SELECT faxes.* FROM {source} WHERE {where} ORDER BY {id_column} DESC LIMIT :limit", parameters
