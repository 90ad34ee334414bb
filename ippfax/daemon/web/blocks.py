"""The blocked senders."""

import asyncio

from aiohttp import web

from ippfax.daemon.web import fax
from ippfax.daemon.web.list_place import ListPlace
from ippfax.daemon.web.request import WebRequest, is_id
from ippfax.daemon.web.responses import sentence
from ippfax.model.block import Block, BlockKind, Sender
from ippfax.pdfis.errors import Error, Invalid, Usage
from ippfax.services.blocking import NoSuchBlock
from ippfax.services.errors import NotAllowed


async def show(request: WebRequest) -> web.StreamResponse:
    return await _page(request)


async def add(request: WebRequest) -> web.StreamResponse:
    try:
        blocks = await _block(request, request.form.get("kind", ""), request.form.get("value", ""))
    except (Invalid, Usage) as error:
        return await _page(request, _status(error), error=sentence(error))
    return request.redirect("/inbox/blocks", _words(request, blocks))


async def add_from_fax(request: WebRequest) -> web.StreamResponse:
    await asyncio.to_thread(request.services.inbox.get, request.user, request.id)
    kind, _, value = request.form.get("sender", "").partition(":")
    try:
        blocks = await _block(request, kind, value)
    except (Invalid, Usage) as error:
        return await fax.page(request, _status(error), failed="block", problem=sentence(error), form=request.form)
    return request.redirect(ListPlace.carried_by(request).link(f"/inbox/{request.id}"), _words(request, blocks))


async def lift(request: WebRequest) -> web.StreamResponse:
    named = request.form.get("block", "")
    try:
        (block,) = await asyncio.to_thread(
            request.services.blocking.lift, request.user, [int(named) if is_id(named) else 0]
        )
    except NoSuchBlock:
        return await _page(request, 404, lift_error="There is no such block. Somebody may have lifted it already.")
    notice = f"The block of {block.sender} was lifted. Faxes that it has caught stay in the trash until restored."
    return request.redirect("/inbox/blocks", notice)


async def _block(request: WebRequest, kind: str, value: str) -> list[Block]:
    if kind not in list(BlockKind):
        raise Invalid("choose what to block the sender by")
    scope = request.form.get("scope")
    return await asyncio.to_thread(
        request.services.blocking.block,
        request.user,
        Sender(BlockKind(kind), value),
        mailboxes=[scope] if scope else [],
        reason=request.form.get("reason", ""),
    )


async def _page(request: WebRequest, status: int = 200, **errors: str) -> web.Response:
    services, user = request.services, request.user
    blocks = await asyncio.to_thread(services.blocking.all, user)
    targets = await asyncio.to_thread(services.triage.known_mailboxes, user)
    streams = request.site.config.stream
    return request.page("blocks", status, blocks=blocks, targets=targets, streams=streams, form=request.form, **errors)


def _status(error: Error) -> int:
    return 403 if isinstance(error, NotAllowed) else 400


def _words(request: WebRequest, blocks: list[Block]) -> str:
    fate = "are refused" if request.site.config.stream else "go to the trash, unprinted"
    return f"From now on, faxes from {blocks[0].sender} to {', '.join(block.scope for block in blocks)} {fate}."
