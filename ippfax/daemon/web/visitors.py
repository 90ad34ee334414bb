"""Who has made a request: the user whom a trusted proxy names, or else the one whose cookie it has."""

import time
from dataclasses import replace

from aiohttp import web

from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import Problem
from ippfax.daemon.web.site import Site
from ippfax.model.audit import Action


async def recognise(site: Site, http: web.Request) -> WebRequest | None:
    """The user is read anew each time, so that a change to them holds at once."""
    return await _by_proxy(site, http) or _by_cookie(site, http)


def via(http: web.Request, way: str = "web") -> str:
    return f"{way} from {http[CONNECTION].address}"


def named_by_proxy(site: Site, http: web.Request) -> str:
    header = site.config.access.user_header
    if not header or not http[CONNECTION].is_proxied:
        return ""
    names = http.headers.getall(header, [""])
    if len(names) > 1:  # The proxy has added its own to the client's, and nothing says which is which.
        raise Problem(400, f"The proxy has sent {header} more than once. It must replace what a browser sends.")
    return names[0].strip()


async def _by_proxy(site: Site, http: web.Request) -> WebRequest | None:
    name = named_by_proxy(site, http)
    user = site.services.accounts.get(name) if name else None
    if user is None:
        return None
    user = replace(user, via=via(http, "single sign-on"))
    session, is_new = site.sessions.sign_on(user, time.time())
    if is_new:
        await site.services.logins.record(user, Action.LOGIN)
    return WebRequest(site=site, http=http, user=user, session=session)


def _by_cookie(site: Site, http: web.Request) -> WebRequest | None:
    session = site.sessions.find(http.cookies.get(site.cookie, ""), time.time())
    if session is None:
        return None
    user = site.services.accounts.get(session.user_name)
    if user is None or user.password_hash != session.password_hash:
        return None
    return WebRequest(site=site, http=http, user=replace(user, via=via(http)), session=session)
