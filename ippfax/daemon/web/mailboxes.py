"""The page on which administrators manage mailboxes."""

import asyncio
from http.client import HTTPS_PORT

from aiohttp import web

from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.http.proxy import requested_host
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import sentence
from ippfax.ipp import address
from ippfax.pdfis.errors import Invalid, Usage


async def show(request: WebRequest) -> web.StreamResponse:
    return await _page(request)


async def add(request: WebRequest) -> web.StreamResponse:
    name = request.form.get("name", "").strip()
    try:
        await asyncio.to_thread(request.services.mailboxes.add, request.user, name)
    except (Invalid, Usage) as error:
        return await _page(request, 400, add_error=sentence(error), name=name)
    return request.redirect("/inbox/mailboxes", f"Added the mailbox {name.lower()}.")


async def remove(request: WebRequest) -> web.StreamResponse:
    name = request.form.get("name", "")
    try:
        await asyncio.to_thread(request.services.mailboxes.remove, request.user, name)
    except (Invalid, Usage) as error:
        return await _page(request, 400, remove_error=sentence(error))
    return request.redirect("/inbox/mailboxes", f"Removed the mailbox {name}.")


async def _page(request: WebRequest, status: int = 200, **values: str) -> web.Response:
    mailboxes = await asyncio.to_thread(request.services.mailboxes.describe, request.user)
    takes_any_name = not request.site.config.mailboxes
    host, port = requested_host(request.http[CONNECTION], request.http)
    return request.page(
        "mailboxes",
        status,
        host=address.join(host, port or HTTPS_PORT),
        mailboxes=mailboxes,
        takes_any_name=takes_any_name,
        **values,
    )
