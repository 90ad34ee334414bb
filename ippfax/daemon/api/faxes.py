"""Finding and reading received faxes. Nothing here marks one as read, so a program hides nothing from people."""

import asyncio
import json

from aiohttp import web

from ippfax.daemon.api import paging
from ippfax.daemon.api.fax_json import fax_json
from ippfax.daemon.api.fields import DAY, FLAG, Field, choice, matching, text
from ippfax.daemon.api.operation import Answer, Operation
from ippfax.daemon.api.problems import Problem
from ippfax.daemon.api.request import ApiRequest
from ippfax.export.rendition import ORIGINAL
from ippfax.model.fax import FaxQuery, Folder
from ippfax.services import downloads
from ippfax.services.news import UnknownPosition

_NOW = "now"
_NOTES_HEADER = "Ippfax-Notes"

_WORDS = Field("q", text(1000), "Words to search for, as in the web inbox.", aliases=("search", "query"))
_MAILBOX = Field("mailbox", text(64, min_length=1), "Only the faxes in this mailbox.", is_list=True)
_FOLDER = Field("folder", choice(Folder), "Only those in this folder. The default is the inbox and the archive.")
_UNREAD = Field("unread", FLAG, "If it is true, only the unread ones. False does not narrow the list.")
_ASSIGNEE = Field("assignee", text(64, min_length=1), "Only those that are assigned to this user.")
_SINCE = Field("since", DAY, "The first day, in the receiver's time zone.")
_UNTIL = Field("until", DAY, "The last day, in the receiver's time zone.")
_LAST_LOOK = Field(
    "cursor",
    matching(f"{paging.POSITION}|{_NOW}", f"the cursor of an earlier answer, or {_NOW}"),
    f"The `cursor` of the last look. Without one, every fax is new. With `{_NOW}`, none is.",
)
_FORMAT = Field("format", choice(downloads.CONTENT_TYPES), f"The default is `{ORIGINAL}`, the fax as it is stored.")


async def list_faxes(request: ApiRequest) -> web.StreamResponse:
    return web.json_response(await asyncio.to_thread(_listed, request))


def _listed(request: ApiRequest) -> dict[str, object]:
    services, user, values = request.services, request.user, request.values
    folder = values.get(_FOLDER)
    assignee = values.get(_ASSIGNEE)
    limit = paging.limit_of(values)
    query = FaxQuery(
        words=(values.get(_WORDS) or "").strip(),
        mailboxes=_mailboxes(request),
        folder=Folder(folder) if folder else None,
        unread=bool(values.get(_UNREAD)),
        assignee=assignee and assignee.lower(),
        since=values.get(_SINCE),
        until=values.get(_UNTIL),
        before=paging.before(values),
        limit=limit + 1,
    )
    entries, cursor = paging.page_of(services.inbox.search_entries(user, query), limit, lambda entry: entry.fax.id)
    matches = services.pages.matches(entries, query.words) if query.words else {}
    return {
        "faxes": [fax_json(user, entry, matches.get(entry.fax.id)) for entry in entries],
        "cursor": cursor,
        "notes": services.pages.search_gaps(user) if query.words else [],
    }


def _mailboxes(request: ApiRequest) -> list[str] | None:
    return [name.lower() for name in request.values.all(_MAILBOX)] or None


async def list_new_faxes(request: ApiRequest) -> web.StreamResponse:
    cursor = request.values.get(_LAST_LOOK) or "0"
    try:
        batch = await asyncio.to_thread(
            request.services.news.since,
            request.user,
            None if cursor == _NOW else int(cursor),
            mailboxes=_mailboxes(request),
            limit=paging.limit_of(request.values),
        )
    except UnknownPosition as error:
        raise Problem("conflict", str(error)) from None
    faxes = [fax_json(request.user, entry) for entry in batch.entries]
    return web.json_response({"faxes": faxes, "cursor": str(batch.position), "more": batch.has_more})


async def get_fax(request: ApiRequest) -> web.StreamResponse:
    entry = await asyncio.to_thread(request.services.inbox.get, request.user, request.id)
    return web.json_response(fax_json(request.user, entry))


async def download_fax(request: ApiRequest) -> web.StreamResponse:
    prepared = downloads.prepared(request.services, request.user, request.id, request.values.get(_FORMAT) or ORIGINAL)
    async with request.while_connected(), prepared as download:
        headers = {_NOTES_HEADER: json.dumps(download.notes)} if download.notes else {}
        return await request.send_file(download.path, download.content_type, download.name, headers)


async def get_fax_text(request: ApiRequest) -> web.StreamResponse:
    def read() -> web.Response:
        found = request.services.pages.text(request.user, request.id)
        pages = [page.as_json() for page in found.pages]
        return web.json_response({"text": found.plain, "pages": pages, "notes": found.gaps})

    return await asyncio.to_thread(read)


async def list_mailboxes(request: ApiRequest) -> web.StreamResponse:
    counts = await asyncio.to_thread(request.services.inbox.unread_counts, request.user)
    return web.json_response({"mailboxes": [{"name": name, "unread": unread} for name, unread in counts.items()]})


OPERATIONS = (
    Operation(
        method="GET",
        path="/faxes",
        view=list_faxes,
        summary="List or search the faxes in your mailboxes, newest first.",
        query=(_WORDS, _MAILBOX, _FOLDER, _UNREAD, _ASSIGNEE, _SINCE, _UNTIL, paging.LIMIT, paging.CURSOR),
        answers={200: Answer(description="One page of them.", shape="Faxes")},
    ),
    Operation(
        method="GET",
        path="/news",
        view=list_new_faxes,
        summary="List the faxes that have arrived, been moved or been restored since your last look, oldest first.",
        query=(_MAILBOX, paging.LIMIT, _LAST_LOOK),
        answers={200: Answer(description="The first of them.", shape="News")},
    ),
    Operation(
        method="GET",
        path="/faxes/{id}",
        view=get_fax,
        summary="Describe a fax.",
        answers={200: Answer(description="The fax.", shape="Fax")},
    ),
    Operation(
        method="GET",
        path="/faxes/{id}/document",
        view=download_fax,
        summary="Download a fax.",
        query=(_FORMAT,),
        answers={
            200: Answer(
                description="The file.",
                file_types=[content_type.partition(";")[0] for content_type in downloads.CONTENT_TYPES.values()],
                headers={_NOTES_HEADER: "If the file lacks the text of some pages: a JSON list that says which."},
            )
        },
    ),
    Operation(
        method="GET",
        path="/faxes/{id}/text",
        view=get_fax_text,
        summary="Get the text of each page of a fax.",
        answers={200: Answer(description="The text.", shape="Text")},
    ),
    Operation(
        method="GET",
        path="/mailboxes",
        view=list_mailboxes,
        summary="List your mailboxes.",
        answers={200: Answer(description="Each, with the number of its unread faxes.", shape="Mailboxes")},
    ),
)
