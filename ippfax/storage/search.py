"""Turns a query for faxes into SQL."""

import datetime
import json
import re

from ippfax.model.fax import FaxQuery
from ippfax.model.times import stamp
from ippfax.storage.database import NO_LIMIT, Parameters

_TERM = re.compile(r'(?:(?P<field>from|subject):)?(?:"(?P<phrase>[^"]*)"|(?P<word>\S+))')
_COLUMN_FILTERS = {None: "", "from": "sender: ", "subject": "subject: "}
_MAX_TERMS = 12
_MATCHES_NOTHING = '""'
# Not every system can find the local midnight of a day outside these.
_FIRST_DAY = datetime.date(1971, 1, 1)
_LAST_DAY = datetime.date(2999, 1, 1)


def select(query: FaxQuery) -> tuple[str, Parameters]:
    """The statement that finds the faxes, newest first, and its parameters."""
    source = "faxes"
    id_column = "id"
    conditions = ["TRUE"]
    parameters: dict[str, object] = {"limit": query.limit or NO_LIMIT}
    if query.words.strip():
        # CROSS JOIN makes SQLite walk the index of words in order, and stop at the limit.
        source = "words CROSS JOIN faxes ON id = words.rowid"
        id_column = "words.rowid"
        conditions.append("words MATCH :words")
        parameters["words"] = _full_text_query(query.words)
    if query.mailboxes is not None:
        conditions.append("mailbox IN (SELECT value FROM json_each(:mailboxes))")
        parameters["mailboxes"] = json.dumps(query.mailboxes)
    if query.since:
        conditions.append("received >= :since")
        parameters["since"] = _midnight(query.since)
    if query.until:
        conditions.append("received < :until")
        parameters["until"] = _midnight(query.until, days_later=1)
    if query.unread:
        conditions.append("unread")
    if query.before is not None:
        conditions.append(f"{id_column} < :before")
        parameters["before"] = query.before
    where = " AND ".join(conditions)
    return f"SELECT faxes.* FROM {source} WHERE {where} ORDER BY {id_column} DESC LIMIT :limit", parameters


def _full_text_query(words: str) -> str:
    """What a person typed, as an FTS5 query in which nothing is an operator."""
    terms = []
    typed = list(_TERM.finditer(words.replace("\0", " ")))
    for match in typed[:_MAX_TERMS]:
        text = (match["phrase"] or match["word"] or "").replace('"', " ")
        if not re.search(r"[^\W_]", text):
            continue  # Only letters and digits are indexed.
        term = f'{_COLUMN_FILTERS[match["field"]]}"{text}"'
        if match["word"]:
            term += "*"  # A word finds those that it begins. A phrase must be exact.
        terms.append(term)
    return " ".join(terms) or _MATCHES_NOTHING


def _midnight(day: datetime.date, days_later: int = 0) -> str:
    day = min(max(day, _FIRST_DAY), _LAST_DAY) + datetime.timedelta(days=days_later)
    return stamp(datetime.datetime.combine(day, datetime.time()))
