"""What can be done to the faxes that are selected in the list. A fax's own page shares the actions and their words."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass

from aiohttp import web

from ippfax.common.text import clean, count
from ippfax.daemon.web import listing
from ippfax.daemon.web.list_place import ListPlace
from ippfax.daemon.web.request import WebRequest, is_id
from ippfax.daemon.web.responses import Problem, sentence
from ippfax.pdfis.errors import Invalid
from ippfax.services.errors import NoSuchFax, NotAllowed
from ippfax.services.inbox import InTrash
from ippfax.services.triage import Outcome

_MAX_SELECTED = 500
IN_TRASH = ("restore", "purge")


@dataclass(frozen=True)
class Done:
    outcome: Outcome
    participle: str  # It completes "The fax was …".


async def on_selected(request: WebRequest) -> web.StreamResponse:
    """A fax that a colleague has deleted or moved away meanwhile is left out and named, and the rest are done."""
    place, action, ids = ListPlace.carried_by(request), request.form.get("action", ""), _selected(request.form)
    if not ids:
        return await listing.page(request, place, 400, error="Tick one or more faxes first.")
    present, missed = await asyncio.to_thread(_sort_out, request, action, ids)
    if not present:
        return await listing.page(request, place, 404, error=" ".join(["Nothing was changed.", *_sentences(missed)]))
    try:
        done = await asyncio.to_thread(perform, request, action, present)
    except Invalid as error:
        status = 403 if isinstance(error, NotAllowed) else 400
        return await listing.page(request, place, status, error=f"Nothing was changed. {sentence(error)}", selected=ids)
    done.outcome.remarks += missed
    return to_list(request, place, action, done)


def _selected(form: Mapping[str, str]) -> list[int]:
    """Each ticked box has a name of its own. `all` has the ids of a page, for a browser without scripts."""
    named = [*(name.removeprefix("fax-") for name in form if name.startswith("fax-")), *form.get("all", "").split(",")]
    ids = list(dict.fromkeys(int(name) for name in named if is_id(name)))
    if len(ids) > _MAX_SELECTED:
        raise Problem(400, f"At most {_MAX_SELECTED} faxes can be selected at once.")
    return ids


def _sort_out(request: WebRequest, action: str, ids: list[int]) -> tuple[list[int], list[str]]:
    present, missed = [], []
    for fax_id in ids:
        try:
            request.services.inbox.get(request.user, fax_id, or_in_trash=action in IN_TRASH)
        except InTrash as error:
            missed.append(f"fax {fax_id} is in the trash, since {error.fax.deleted_by} has deleted it")
        except NoSuchFax:
            missed.append(f"fax {fax_id} is no longer in your mailboxes")
        else:
            present.append(fax_id)
    return present, missed


def perform(request: WebRequest, action: str, ids: list[int]) -> Done:
    triage, deletion, user, form = request.services.triage, request.services.deletion, request.user, request.form
    match action:
        case "read" | "unread":
            return Done(triage.mark(user, ids, unread=action == "unread"), f"marked as {action}")
        case "archive":
            return Done(triage.archive(user, ids), "archived")
        case "unarchive":
            return Done(triage.unarchive(user, ids), "put back in the inbox")
        case "assign":
            name = form.get("assignee") or None
            return Done(triage.assign(user, ids, name), f"assigned to {name or 'nobody'}")
        case "move":
            mailbox = form.get("target", "")
            return Done(triage.move(user, ids, mailbox), f"moved to {clean(mailbox).lower()}")
        case "note":
            return Done(triage.add_note(user, ids, form.get("note", "")), "given your note")
        case "delete":
            # It needs no question, since it can be undone. The answer says which deliveries were stopped.
            deleted = deletion.delete(user, ids, force=True)
            return Done(Outcome(changed=deleted, remarks=deletion.remarks_on(user, deleted)), "deleted")
        case "restore":
            return Done(deletion.restore(user, ids), "restored")
        case "purge":
            return Done(Outcome(changed=deletion.purge(user, ids)), "purged for good")
    raise Problem(400, "That is not something that can be done to a fax.")


def to_list(request: WebRequest, place: ListPlace, action: str, done: Done) -> web.Response:
    undo = None
    if action == "delete" and "list" in request.form:  # A form from before the trash is led to plain /inbox.
        undo = ",".join(map(str, done.outcome.changed))
    return request.redirect(place.url(undo=undo), words(done))


def words(done: Done) -> str:
    changed, unchanged = len(done.outcome.changed), len(done.outcome.unchanged)
    parts = []
    if changed:
        parts.append(f"{_subject(changed, is_only=not unchanged)} {done.participle}.")
    if unchanged:
        parts.append(f"{_subject(unchanged, is_only=not changed)} already {done.participle}.")
    return " ".join([*parts, *_sentences(done.outcome.remarks)])


def _subject(number: int, *, is_only: bool) -> str:
    if number != 1:
        return f"{count(number, 'fax')} were"
    return "The fax was" if is_only else "1 fax was"


def _sentences(remarks: list[str]) -> list[str]:
    return [f"{remark[0].upper()}{remark[1:]}." for remark in remarks]
