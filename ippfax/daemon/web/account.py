"""Logging in and out, and the other pages that need no login."""

import re
import secrets
import time
from pathlib import Path

from aiohttp import web

from ippfax.common.text import clean
from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import Problem, redirect, sentence
from ippfax.daemon.web.site import Site, check_token
from ippfax.daemon.web.visitors import named_by_proxy, via
from ippfax.model.audit import Action
from ippfax.services.errors import TooManyGuesses

_TOKEN = re.compile(r"[\w-]{43}", re.ASCII)  # As `secrets.token_urlsafe` makes them.
_STATIC_TYPES = {".css": "text/css", ".js": "text/javascript"}
_OWN_PATH = re.compile(r"/inbox[!-~]*")


async def home(site: Site, http: web.Request) -> web.StreamResponse:
    return redirect("/inbox")


async def static(site: Site, http: web.Request) -> web.StreamResponse:
    """A style sheet or a script. The route allows no name that leads out of their folder."""
    path = Path(__file__).parent / "static" / http.match_info.get("name", "style.css")
    if not path.is_file():
        raise Problem(404, "There is no such page.")
    content_type = _STATIC_TYPES[path.suffix]
    return web.Response(
        body=path.read_bytes(), content_type=content_type, charset="utf-8", headers={"Cache-Control": "max-age=600"}
    )


async def login_form(site: Site, http: web.Request) -> web.StreamResponse:
    next_path = http.query.get("next", "")
    error = ""
    if name := named_by_proxy(site, http):
        if site.services.accounts.get(name):
            return redirect(_own_path(next_path))
        error = f"You are signed on as {clean(name)}, who is not a user here. Ask an administrator to add you."
    return _login_page(site, http, status=200, next_path=next_path, error=error)


async def log_in(site: Site, http: web.Request) -> web.StreamResponse:
    form = await site.read_form(http)
    check_token(form, http.cookies.get(_login_cookie(site), ""))
    name = form.get("username", "").strip()
    next_path = form.get("next", "")
    try:
        user = await site.services.logins.log_in(name, form.get("password", ""), http[CONNECTION].peer, via(http))
    except TooManyGuesses as error:
        return _login_page(site, http, status=429, next_path=next_path, name=name, error=sentence(error))
    if user is None:
        wrong = "The user name or the password is wrong."
        return _login_page(site, http, status=401, next_path=next_path, name=name, error=wrong)
    response = redirect(_own_path(next_path))
    response.set_cookie(site.cookie, site.sessions.begin(user, time.time()), secure=True, httponly=True, samesite="Lax")
    return response


async def log_out(request: WebRequest) -> web.StreamResponse:
    site = request.site
    if request.session.is_signed_on:
        raise Problem(400, "You came by single sign-on, so log out there.")
    site.sessions.end(request.http.cookies[site.cookie])
    await request.services.logins.record(request.user, Action.LOGOUT)
    response = redirect("/inbox/login")
    response.del_cookie(site.cookie, secure=True)
    return response


def _own_path(path: str) -> str:
    """A link to our login must not lead on to another site."""
    if _OWN_PATH.fullmatch(path):
        return path
    return "/inbox"


def _login_cookie(site: Site) -> str:
    return f"{site.cookie}-login"


def _login_page(
    site: Site, http: web.Request, *, status: int, next_path: str, name: str = "", error: str = ""
) -> web.Response:
    """There is no session yet, so the form's token is matched with a cookie."""
    token = http.cookies.get(_login_cookie(site), "")
    if not _TOKEN.fullmatch(token):  # One that it has is kept, so that a form in another tab stays good.
        token = secrets.token_urlsafe()
    no_users = not site.services.accounts.all()
    response = site.page("login", status, csrf=token, next=next_path, error=error, name=name, no_users=no_users)
    response.set_cookie(_login_cookie(site), token, secure=True, httponly=True, samesite="Lax")
    return response
