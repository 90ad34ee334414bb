"""The pages on which administrators manage users."""

import asyncio
from urllib.parse import quote

from aiohttp import web

from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import sentence
from ippfax.pdfis.errors import Invalid, Usage

_MAILBOX_FIELD = "mailbox:"  # So begins the name of each mailbox's tick box.


async def show_all(request: WebRequest) -> web.StreamResponse:
    return await _list_page(request)


async def add(request: WebRequest) -> web.StreamResponse:
    form = request.form
    name = form.get("name", "").strip()
    try:
        await asyncio.to_thread(
            request.services.accounts.add,
            request.user,
            name,
            _password(form),
            admin="admin" in form,
            mailboxes=_ticked_mailboxes(form),
        )
    except (Invalid, Usage) as error:
        return await _list_page(request, 400, error=sentence(error))
    return request.redirect("/inbox/users", f"Added {name.lower()}.")


async def show(request: WebRequest) -> web.StreamResponse:
    return await _user_page(request)


async def grant(request: WebRequest) -> web.StreamResponse:
    form = request.form
    name = request.http.match_info["name"]
    accounts = request.services.accounts
    try:
        await asyncio.to_thread(
            accounts.grant, request.user, name, admin="admin" in form, mailboxes=_ticked_mailboxes(form)
        )
    except (Invalid, Usage) as error:
        return await _user_page(request, 400, rights_error=sentence(error))
    return request.redirect("/inbox/users", f"The rights of {name} are saved.")


async def set_password(request: WebRequest) -> web.StreamResponse:
    name = request.http.match_info["name"]
    try:
        await asyncio.to_thread(request.services.accounts.set_password, request.user, name, _password(request.form))
    except Invalid as error:
        return await _user_page(request, 400, password_error=sentence(error))
    return request.redirect(f"/inbox/users/{quote(name)}", f"The old password of {name} works no longer.")


async def remove(request: WebRequest) -> web.StreamResponse:
    name = request.http.match_info["name"]
    await asyncio.to_thread(request.services.accounts.remove, request.user, name)
    return request.redirect("/inbox/users", f"Removed {name}.")


async def _list_page(request: WebRequest, status: int = 200, error: str = "") -> web.Response:
    """It refuses whoever is no administrator, as `_user_page` does, so a refused form never shows them a page."""
    mailboxes = await asyncio.to_thread(request.services.mailboxes.describe, request.user)
    users = await asyncio.to_thread(request.services.accounts.all)
    return request.page(
        "users",
        status,
        users=users,
        mailboxes=[mailbox.name for mailbox in mailboxes],
        form=request.form,
        ticked=_ticked_mailboxes(request.form),
        error=error,
    )


async def _user_page(request: WebRequest, status: int = 200, **errors: str) -> web.Response:
    services = request.services
    managed = await asyncio.to_thread(services.accounts.to_manage, request.user, request.http.match_info["name"])
    mailboxes = await asyncio.to_thread(services.mailboxes.names)
    tokens = await asyncio.to_thread(services.tokens.of, request.user, managed.name)
    return request.page("user", status, managed=managed, mailboxes=mailboxes, tokens=tokens, **errors)


def _password(form: dict[str, str]) -> str | None:
    if "no_password" not in form:
        return form.get("password", "")
    if form.get("password"):
        raise Invalid("type a password or tick that there is none, but not both")
    return None


def _ticked_mailboxes(form: dict[str, str]) -> list[str]:
    return [name.removeprefix(_MAILBOX_FIELD) for name in form if name.startswith(_MAILBOX_FIELD)]
