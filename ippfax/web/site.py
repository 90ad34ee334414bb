"""What every page goes through: the Host check, the login, the CSRF token, and the security headers."""

import asyncio
import datetime
import hmac
import ipaddress
import socket
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from aiohttp import web
from aiohttp.typedefs import Handler

from ippfax.common import text
from ippfax.daemon.call import CONNECTION, split_host
from ippfax.daemon.core import Core
from ippfax.daemon.outbox import Outbox
from ippfax.daemon.users import User
from ippfax.ipp.constants import RETRYABLE
from ippfax.model.identifiers import new_transmission_id as new_id
from ippfax.pdfis.errors import Error
from ippfax.web.sessions import Session, Sessions

if TYPE_CHECKING:
    import jinja2

HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self' data:; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Problem(Exception):
    """Ends a request with a page that says why."""

    def __init__(self, status: int, message: str) -> None:
        self.status = status
        self.message = message


@dataclass
class Visit:
    """A request by someone who is logged in. `form` is what was posted."""

    site: "Site"
    request: web.Request
    user: User
    session: Session
    form: dict[str, str] = field(default_factory=dict)

    @property
    def core(self) -> Core:
        return self.site.core

    @property
    def id(self) -> int:
        return int(self.request.match_info["id"])

    def check_token(self) -> None:
        check_token(self.form, self.session.csrf)

    def page(self, template: str, status: int = 200, **values: Any) -> web.Response:
        notice, self.session.notice = self.session.notice, ""
        return self.site.page(template, status, user=self.user, csrf=self.session.csrf, notice=notice, **values)

    def go(self, path: str, notice: str = "") -> web.Response:
        self.session.notice = notice
        return redirect(path)

    async def file(self, path: Path, kind: str, name: str) -> web.StreamResponse:
        """Sent from here and now, since the file may be a temporary one."""
        headers = {**HEADERS, "Content-Type": kind, "Content-Disposition": f'attachment; filename="{name}"'}
        with path.open("rb") as file:
            response = web.StreamResponse(headers={**headers, "Content-Length": str(path.stat().st_size)})
            await response.prepare(self.request)
            while chunk := file.read(65_536):
                await self.write(response, chunk)
        return response

    async def write(self, response: web.StreamResponse, data: bytes) -> None:
        await asyncio.wait_for(response.write(data), self.core.config.limits.idle_seconds)


def redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})


def check_token(form: dict[str, str], expected: str) -> None:
    if not expected or not hmac.compare_digest(
        form.get("csrf", "").encode(errors="replace"), expected.encode(errors="replace")
    ):
        raise Problem(403, "This form has expired. Go back, reload the page, and try again.")


def _local(stamp: str | float) -> datetime.datetime:
    when = datetime.datetime.fromisoformat(stamp) if isinstance(stamp, str) else datetime.datetime.fromtimestamp(stamp)
    return when.astimezone()


class Site:
    def __init__(self, core: Core, outbox: Outbox | None) -> None:
        self.core = core
        self.outbox = outbox
        self.sessions = Sessions()
        # Cookies know no ports, so two receivers on one host need different names.
        self.cookie = f"__Host-ippfax-{core.uuid.hex[:8]}"
        machine = socket.gethostname()
        names = "localhost", machine, f"{machine}.local", f"ippfax-{core.uuid.hex[:8]}.local"
        self._hosts = [name.lower() for name in (*names, *core.config.hostnames, *core.identity.names)]

    @cached_property
    def _templates(self) -> "jinja2.Environment":
        import jinja2

        loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
        templates = jinja2.Environment(
            loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, auto_reload=False
        )
        templates.filters |= {"size": text.size, "count": text.count}
        templates.filters["when"] = lambda stamp: f"{_local(stamp).day} {_local(stamp):%b %Y, %H:%M}"
        templates.globals |= {"receiver": self.core.config.name, "can_send": self.outbox is not None, "once": new_id}
        return templates

    def page(self, template: str, status: int = 200, **values: Any) -> web.Response:
        html = self._templates.get_template(f"{template}.html").render(section=template, **values)
        return web.Response(
            body=html.encode(errors="replace"), status=status, content_type="text/html", charset="utf-8"
        )

    async def form(self, request: web.Request) -> dict[str, str]:
        if request.content_type != "application/x-www-form-urlencoded":
            return {}
        try:
            posted = await asyncio.wait_for(request.post(), self.core.config.limits.idle_seconds)
        except (ValueError, LookupError):
            raise Problem(400, "The form could not be read.") from None
        return {name: value for name, value in posted.items() if isinstance(value, str)}

    def _check_origin(self, request: web.Request) -> None:
        if not request[CONNECTION].secure:
            raise Problem(403, "The inbox is served only over HTTPS.")
        header = request.headers.get("Host", "")
        host, _ = split_host(header)
        try:
            ipaddress.ip_address(host)  # Only a name can be made to point here by a stranger.
        except ValueError:
            if not any(fnmatchcase(host.rstrip("."), name) for name in self._hosts):
                raise Problem(
                    400, "This receiver does not go by that name. Add it to hostnames in its configuration."
                ) from None
        if (
            request.method == "POST"
            and request.headers.get("Origin", f"https://{header}").lower() != f"https://{header}".lower()
        ):
            raise Problem(403, "Another site cannot post to the inbox.")

    def public(self, view: Callable[["Site", web.Request], Awaitable[web.StreamResponse]]) -> Handler:
        async def handle(request: web.Request) -> web.StreamResponse:
            try:
                self._check_origin(request)
                response = await view(self, request)
            except Problem as problem:
                response = self.page("problem", problem.status, message=problem.message)
            except (ConnectionError, TimeoutError):
                if request.transport:
                    request.transport.abort()
                return web.Response(status=408)
            if not response.prepared:
                response.headers.update({**HEADERS, **response.headers})
            return response

        return handle

    def private(self, view: Callable[[Visit], Awaitable[web.StreamResponse]], reads_body: bool = False) -> Handler:
        """A view that `reads_body` checks the token itself, before it acts."""

        async def logged_in(site: Site, request: web.Request) -> web.StreamResponse:
            session = self.sessions.find(request.cookies.get(self.cookie, ""), time.time())
            user = self.core.store.users.get(session.user) if session else None
            if not session or not user or user.password != session.password:
                return redirect(
                    "/inbox/login" + (f"?{urlencode({'next': request.raw_path})}" if request.method == "GET" else "")
                )
            visit = Visit(self, request, user, session)
            try:
                if request.method == "POST" and not reads_body:
                    visit.form = await self.form(request)
                    visit.check_token()
                return await view(visit)
            except Problem as problem:
                return visit.page("problem", problem.status, message=problem.message)
            except Error as error:
                return visit.page("problem", 503 if error.ipp_status in RETRYABLE else 400, message=sentence(error))
            except FileNotFoundError:
                return visit.page("problem", 404, message="The fax's file is missing from the spool.")

        return self.public(logged_in)


def sentence(error: Error) -> str:
    words = str(error)
    return f"{words[:1].upper()}{words[1:]}." if words.partition(" ")[0].isalpha() else f"{words}."
