"""Logging in and out."""

import re
import secrets
import time
from pathlib import Path

from aiohttp import web

from ippfax.daemon.call import CONNECTION
from ippfax.daemon.workers import Failed
from ippfax.web.site import Site, Visit, check_token, redirect, sentence


async def home(site: Site, request: web.Request) -> web.StreamResponse:
    return redirect("/inbox")


async def style(site: Site, request: web.Request) -> web.StreamResponse:
    sheet = (Path(__file__).parent / "static" / "style.css").read_bytes()
    return web.Response(body=sheet, content_type="text/css", headers={"Cache-Control": "max-age=600"})


def _form(
    site: Site, request: web.Request, status: int, destination: str, error: str = "", name: str = ""
) -> web.Response:
    """There is no session yet, so the form's token is matched with a cookie."""
    known = re.fullmatch(r"[\w-]{43}", request.cookies.get(f"{site.cookie}-login", ""), re.ASCII)
    token = known[0] if known else secrets.token_urlsafe()
    values = {
        "csrf": token,
        "next": destination,
        "error": error,
        "name": name,
        "no_users": not site.core.store.users.all(),
    }
    response = site.page("login", status, **values)
    response.set_cookie(f"{site.cookie}-login", token, secure=True, httponly=True, samesite="Lax")
    return response


async def login_form(site: Site, request: web.Request) -> web.StreamResponse:
    return _form(site, request, 200, request.query.get("next", ""))


async def log_in(site: Site, request: web.Request) -> web.StreamResponse:
    form = await site.form(request)
    check_token(form, request.cookies.get(f"{site.cookie}-login", ""))
    name, destination = form.get("username", "").strip(), form.get("next", "")
    try:
        user = await site.core.logins.check(name, form.get("password", ""), request[CONNECTION].peer)
    except Failed as error:
        return _form(site, request, 429, destination, sentence(error), name)
    if not user:
        return _form(site, request, 401, destination, "The user name or the password is wrong.", name)
    response = redirect(destination if re.fullmatch(r"/inbox[!-~]*", destination) else "/inbox")
    response.set_cookie(site.cookie, site.sessions.begin(user, time.time()), secure=True, httponly=True, samesite="Lax")
    return response


async def log_out(visit: Visit) -> web.StreamResponse:
    visit.site.sessions.end(visit.request.cookies[visit.site.cookie])
    response = redirect("/inbox/login")
    response.del_cookie(visit.site.cookie, secure=True)
    return response
