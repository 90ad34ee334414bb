"""Making and revoking tokens, from the page of one's own account or of a user whom one manages."""

import asyncio
from urllib.parse import quote

from aiohttp import web

from ippfax.daemon.web.request import WebRequest


async def add(request: WebRequest) -> web.StreamResponse:
    """The secret is in this one answer, and is kept nowhere for a later page to show."""
    form = request.form
    tokens = request.services.tokens
    made = await asyncio.to_thread(tokens.add, request.user, form.get("owner"), label=form.get("label", ""))
    return request.page("new_token", made=made, back=_page_of(request, made.token.user))


async def remove(request: WebRequest) -> web.StreamResponse:
    token = await asyncio.to_thread(request.services.tokens.remove, request.user, request.id)
    return request.redirect(_page_of(request, token.user), f"Token {token.id} is revoked.")


def _page_of(request: WebRequest, owner: str) -> str:
    if owner == request.user.name:
        return "/inbox/account"
    return f"/inbox/users/{quote(owner)}"
