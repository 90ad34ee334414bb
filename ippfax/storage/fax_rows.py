"""A fax as it is stored. What is searched or sorted by has a column, and the rest is JSON in `details`."""

import json
import sqlite3
from dataclasses import asdict
from typing import Any

from ippfax.model.fax import Call, Fax, FaxState, Signature
from ippfax.storage import print_options

# The columns that have the name of their field, and its value as it is.
_PLAIN_COLUMNS = (
    "name",
    "mailbox",
    "received",
    "owner",
    "transmission",
    "sender",
    "sender_uri",
    "recipient",
    "subject",
    "identity",
    "address",
    "pages",
    "size",
    "sha256",
)
# These may be null, and a tombstone from before version 4 lacks them.
_OPTIONAL_COLUMNS = ("assignee", "moved_from", "deleted", "deleted_by", "blocked", "restored")
# What people can change about a fax.
CHANGING_COLUMNS = ("mailbox", "unread", "archived", *_OPTIONAL_COLUMNS)
COLUMNS = (*_PLAIN_COLUMNS, *_OPTIONAL_COLUMNS, "state", "unread", "archived", "details")


def to_row(fax: Fax) -> dict[str, object]:
    return {**_columns(fax), "details": json.dumps(_details(fax))}


def from_row(row: sqlite3.Row) -> Fax:
    return _fax(dict(row), json.loads(row["details"]))


def to_json(fax: Fax) -> str:
    """The whole row as one value, which is how a deleted fax is remembered."""
    return json.dumps({**_columns(fax), "id": fax.id, "details": _details(fax)})


def from_json(text: str) -> Fax:
    columns = json.loads(text)
    return _fax(columns, columns["details"])


def _columns(fax: Fax) -> dict[str, object]:
    return {name: getattr(fax, name) for name in COLUMNS if name != "details"}


def _details(fax: Fax) -> dict[str, object]:
    details = {
        "color": fax.color,
        "damage": fax.damage,
        "signature": fax.signature and asdict(fax.signature),
        "peak_cache_bytes": fax.peak_cache_bytes,
        "notes": fax.notes,
        "doubt": fax.doubt,
        "print_options": print_options.to_json(fax.print_options),
        "user": fax.user_name,
        "source": fax.source,
        "call": {name: claim for name, claim in asdict(fax.call).items() if claim},
        "received_sha256": fax.received_sha256,
        "sending-user-vcard": fax.sender_vcard,
        "receiving-user-vcard": fax.recipient_vcard,
    }
    return {key: value for key, value in details.items() if value}


def _fax(columns: dict[str, Any], details: dict[str, Any]) -> Fax:
    signature = None
    if details.get("signature"):
        signature = Signature(**details["signature"])
    optional: dict[str, Any] = {name: columns.get(name) for name in _OPTIONAL_COLUMNS}
    return Fax(
        id=columns["id"],
        state=FaxState(columns["state"]),
        unread=bool(columns["unread"]),
        archived=bool(columns.get("archived")),
        **{name: columns[name] for name in _PLAIN_COLUMNS},
        **optional,
        color=details.get("color", "rgb"),
        damage={int(page): fault for page, fault in details.get("damage", {}).items()},
        signature=signature,
        peak_cache_bytes=details.get("peak_cache_bytes"),
        notes=tuple(details.get("notes", ())),
        doubt=details.get("doubt"),
        print_options=print_options.from_json(details.get("print_options")),
        user_name=details.get("user", ""),
        source=details.get("source", ""),
        call=Call(**details.get("call", {})),
        received_sha256=details.get("received_sha256", columns["sha256"]),
        sender_vcard=details.get("sending-user-vcard"),
        recipient_vcard=details.get("receiving-user-vcard"),
    )
