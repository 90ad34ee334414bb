"""The page of one's own account."""

import asyncio

from aiohttp import web

from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import sentence
from ippfax.pdfis.errors import Invalid
from ippfax.services.errors import TooManyGuesses


async def show(request: WebRequest) -> web.StreamResponse:
    return await _page(request)


async def change_password(request: WebRequest) -> web.StreamResponse:
    form = request.form
    if form.get("password") != form.get("again"):
        return await _page(request, 400, password_error="The two new passwords differ.")
    peer = request.http[CONNECTION].peer
    try:
        user = await request.services.logins.change_password(
            request.user, form.get("current", ""), form.get("password", ""), peer
        )
    except TooManyGuesses as error:
        return await _page(request, 429, password_error=sentence(error))
    except Invalid as error:
        return await _page(request, 400, password_error=sentence(error))
    request.session.password_hash = user.password_hash  # This session goes on, and the user's others end.
    return request.redirect("/inbox/account", "Your password is changed. Other browsers must log in again.")


async def _page(request: WebRequest, status: int = 200, **values: object) -> web.Response:
    tokens = await asyncio.to_thread(request.services.tokens.of, request.user)
    return request.page("account", status, tokens=tokens, **values)
