"""Making and revoking tokens, from the page of one's own account or of a user whom one manages."""

import asyncio
from urllib.parse import quote

from aiohttp import web

from ippfax.daemon.web.request import WebRequest


async def add(request: WebRequest) -> web.StreamResponse:
    form = request.form
    tokens = request.services.tokens
    request.session.new_token = await asyncio.to_thread(
        tokens.add, request.user, form.get("owner"), label=form.get("label", "")
    )
    return request.redirect("/inbox/tokens/new")


async def show_new(request: WebRequest) -> web.StreamResponse:
    """A page of its own, so that reloading it makes no further token."""
    made, request.session.new_token = request.session.new_token, None
    if made is None:
        return request.redirect("/inbox/account", "A new token is shown only once.")
    return request.page("new_token", made=made, back=_page_of(request, made.token.user))


async def remove(request: WebRequest) -> web.StreamResponse:
    token = await asyncio.to_thread(request.services.tokens.remove, request.user, request.id)
    return request.redirect(_page_of(request, token.user), f"Token {token.id} is revoked.")


def _page_of(request: WebRequest, owner: str) -> str:
    if owner == request.user.name:
        return "/inbox/account"
    return f"/inbox/users/{quote(owner)}"
