"""The schemas of the API's answers. A later release may add keys to any of them."""

from collections.abc import Iterable

from ippfax.daemon.api.fields import Schema
from ippfax.daemon.api.job_json import DESTINATION_STATES, JOB_STATES
from ippfax.daemon.api.problems import STATUSES
from ippfax.model.delivery import DeliveryState
from ippfax.model.fax import FaxState, Folder
from ippfax.model.page import TURNS, ReadingState

_TEXT: Schema = {"type": "string"}
_NUMBER: Schema = {"type": "integer"}
_FLAG: Schema = {"type": "boolean"}
_TIME: Schema = {"type": "string", "format": "date-time"}


def reference(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _record(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _list(item: Schema) -> Schema:
    return {"type": "array", "items": item}


def _or_null(schema: Schema) -> Schema:
    return {"anyOf": [schema, {"type": "null"}]}


def _one_of(names: Iterable[str]) -> Schema:
    return {"type": "string", "enum": list(names)}


def _about(schema: Schema, description: str) -> Schema:
    return {**schema, "description": description}


_NEXT_PAGE = _about(_or_null(_TEXT), "Give it as `cursor` to get the next page. It is null on the last.")

SHAPES: dict[str, Schema] = {
    "Error": _record(error=_record(code=_one_of(STATUSES), message=_about(_TEXT, "For people. It may change."))),
    "Fax": _record(
        id=_NUMBER,
        state=_one_of(FaxState),
        sender=_about(_TEXT, "The sender's own word."),
        pages=_NUMBER,
        sha256=_about(_TEXT, "Of the document in the format `pdf`."),
        mailbox=_TEXT,
        received=_TIME,
        sender_uri=_TEXT,
        identity=_about(_TEXT, "Who the sender has proven to be. It may be empty."),
        address=_TEXT,
        source=_about(_or_null(_TEXT), "The kind of source that brought it. It is null for IPP."),
        caller_number=_TEXT,
        caller_id=_TEXT,
        caller_name=_TEXT,
        dialled=_TEXT,
        recipient=_TEXT,
        subject=_TEXT,
        size=_about(_NUMBER, "In bytes."),
        unread=_FLAG,
        folder=_one_of(Folder),
        assignee=_or_null(_TEXT),
        addressed_to=_about(_TEXT, "The mailbox that it came to, before any move."),
        office_notes=_list(_record(time=_TIME, user=_TEXT, text=_TEXT)),
        deleted=_or_null(_TIME),
        deleted_by=_or_null(_TEXT),
        blocked=_about(_or_null(_TEXT), "The block that put it in the trash."),
        purge_at=_or_null(_TIME),
        received_sha256=_about(_TEXT, "Of the document in the format `original`."),
        signature=_or_null(_record(valid=_FLAG, trusted=_FLAG, signer=_or_null(_TEXT))),
        invalid_pages=_about(_list(_NUMBER), "The damaged pages."),
        notes=_about(_list(_TEXT), "What its conversion had to say."),
        peak_cache_bytes=_or_null(_NUMBER),
        deliveries=_list(reference("Delivery")),
        match=_about(_or_null(reference("Match")), "In a search: where its text has the words."),
    ),
    "Delivery": _record(
        sink=_about(_TEXT, "Its URI for an administrator, and only the scheme of that for others."),
        state=_one_of(DeliveryState),
        attempts=_NUMBER,
        error=_about(_or_null(_TEXT), "Only for an administrator."),
        stranded=_FLAG,
        recipients=_about(
            _list(_record(address=_TEXT, state=_TEXT, reason=_or_null(_TEXT))), "Of a mail. Only for an administrator."
        ),
    ),
    "Match": _record(page=_or_null(_NUMBER), excerpt=_TEXT, words=_list(_TEXT)),
    "Faxes": _record(
        faxes=_list(reference("Fax")),
        cursor=_NEXT_PAGE,
        notes=_about(_list(_TEXT), "In a search: which faxes it may have missed."),
    ),
    "News": _record(
        faxes=_list(reference("Fax")),
        cursor=_about(_TEXT, "Keep it, and give it as `cursor` at the next look."),
        more=_about(_FLAG, "Whether more are waiting now."),
    ),
    "Text": _record(
        text=_about(_TEXT, "All pages together. A form feed ends each."),
        pages=_list(
            _record(
                page=_NUMBER,
                text=_TEXT,
                state=_about(_one_of(ReadingState), "Whether the page's picture has been read."),
                error=_or_null(_TEXT),
                turn={"type": "integer", "enum": list(TURNS)},
            )
        ),
        notes=_about(_list(_TEXT), "Which pages have no text because they were not read."),
    ),
    "Outcome": _record(
        changed=_about(_FLAG, "It is false if the fax was so already."),
        notes=_about(_list(_TEXT), "What you may not have expected."),
        fax=_about(_or_null(reference("Fax")), "As it is now. It is null if you can no longer see it."),
    ),
    "Mailboxes": _record(mailboxes=_list(_record(name=_TEXT, unread=_NUMBER))),
    "Job": _record(
        id=_NUMBER,
        state=_about(_one_of(JOB_STATES), "Once it is done, the worst outcome of its destinations."),
        done=_about(_FLAG, "Whether every destination has ended. That does not say that the fax arrived."),
        user=_TEXT,
        subject=_TEXT,
        sender=_TEXT,
        recipient=_TEXT,
        cover=_FLAG,
        pages=_NUMBER,
        sha256=_about(_or_null(_TEXT), "Of the fax that is sent."),
        created=_TIME,
        not_before=_or_null(_TIME),
        finished=_or_null(_TIME),
        notes=_about(_list(_TEXT), "What the conversion of its documents had to say."),
        destinations=_list(reference("Destination")),
    ),
    "Destination": _record(
        uri=_TEXT,
        state=_about(_one_of(DESTINATION_STATES), "Only `delivered` says that the far end has the fax."),
        canceling=_about(_FLAG, "Its call is being canceled, and may yet get through."),
        attempts=_NUMBER,
        error=_or_null(_TEXT),
        pages_sent=_about(_NUMBER, "Those that the far end has confirmed."),
        remote_id=_about(_or_null(_TEXT), "What the far machine calls itself."),
        next_try=_or_null(_TIME),
        receipt=_about(_or_null({"type": "object"}), "The far end's, for `ippfax verify-receipt`."),
    ),
    "Jobs": _record(jobs=_list(reference("Job")), cursor=_NEXT_PAGE),
}
