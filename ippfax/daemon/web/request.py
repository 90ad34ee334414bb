"""A request by someone who is logged in, as a view sees it."""

import asyncio
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from ippfax.daemon.http.hangup import has_hung_up
from ippfax.daemon.web.responses import SECURITY_HEADERS, Problem, redirect
from ippfax.daemon.web.sessions import Session
from ippfax.daemon.web.site import Site, check_token
from ippfax.model.user import User
from ippfax.services.presence import unless_gone
from ippfax.services.running import Services

if TYPE_CHECKING:  # A receiver that does not send never loads it.
    from ippfax.services.sending import Sending

ITEMS_PER_PAGE = 25
_PIECE_BYTES = 65_536


def is_id(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 15


@dataclass(kw_only=True)
class WebRequest:
    site: Site
    http: web.Request
    user: User
    session: Session
    form: dict[str, str] = field(default_factory=dict)  # What was posted.

    @property
    def services(self) -> Services:
        return self.site.services

    @property
    def id(self) -> int:
        """That of the fax or the job in the path."""
        return int(self.http.match_info["id"])

    @property
    def client(self) -> str:
        """Whose share of the workers it uses."""
        return f"user:{self.user.name}"

    def while_connected(self) -> AbstractAsyncContextManager[None]:
        """Work inside this block is stopped if the browser hangs up."""
        return unless_gone(partial(has_hung_up, self.http))

    def sending(self) -> "Sending":
        if self.services.sending is None:
            raise Problem(404, "Sending is switched off. An administrator can turn it on under [faxout].")
        return self.services.sending

    def query_number(self, name: str) -> int | None:
        """What is not a number counts as absent."""
        value = self.http.query.get(name, "")
        if not is_id(value):
            return None
        return int(value)

    def check_token(self) -> None:
        check_token(self.form, self.session.csrf)

    def page(self, template: str, status: int = 200, **values: object) -> web.Response:
        notice = self.session.notice
        self.session.notice = ""
        return self.site.page(
            template,
            status,
            user=self.user,
            csrf=self.session.csrf,
            notice=notice,
            is_signed_on=self.session.is_signed_on,
            **values,
        )

    def redirect(self, path: str, notice: str = "") -> web.Response:
        self.session.notice = notice
        return redirect(path)

    async def begin_download(self, content_type: str, filename: str, size: int | None = None) -> web.StreamResponse:
        headers = {"Content-Type": content_type, "Content-Disposition": f'attachment; filename="{filename}"'}
        response = web.StreamResponse(headers=SECURITY_HEADERS | headers)
        response.content_length = size
        await response.prepare(self.http)
        return response

    async def write(self, response: web.StreamResponse, data: bytes) -> None:
        await asyncio.wait_for(response.write(data), self.site.config.limits.idle_seconds)

    async def send_file(self, path: Path, content_type: str, filename: str) -> web.StreamResponse:
        """It is sent before this returns, since the file may be a temporary one."""
        with path.open("rb") as file:
            response = await self.begin_download(content_type, filename, path.stat().st_size)
            while piece := file.read(_PIECE_BYTES):
                await self.write(response, piece)
        return response
