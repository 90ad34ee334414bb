"""A request with a right token, as a view sees it."""

import asyncio
import os
from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from aiohttp import web

from ippfax.daemon.api.fields import Values
from ippfax.daemon.api.problems import Problem
from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.http.hangup import has_hung_up
from ippfax.daemon.http.uploads import Body
from ippfax.daemon.web.responses import SECURITY_HEADERS
from ippfax.model.errors import DocumentChanged
from ippfax.model.settings import Limits
from ippfax.model.user import User
from ippfax.services.presence import unless_gone
from ippfax.services.running import Services

if TYPE_CHECKING:  # A receiver that does not send never loads it.
    from ippfax.services.sending import Sending

PREFIX = "/api/v1"
IS_ANSWERING = web.RequestKey("is_answering", bool)  # The status has gone out, and no error can take its place.
_PIECE_BYTES = 65_536


async def user_of(http: web.Request, services: Services) -> User:
    """Only a token counts. A browser would send a cookie, a password or a proxy's login for any site that asked."""
    scheme, _, secret = http.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not secret.strip():
        raise Problem("no-token", "send a token as `Authorization: Bearer TOKEN`; `ippfax token add` makes one")
    connection = http[CONNECTION]
    user = await services.tokens.check(secret.strip(), address=connection.address, peer=connection.peer)
    if user is None:
        raise Problem("wrong-token", "the token is wrong, or has been revoked")
    return user


@dataclass(kw_only=True)
class ApiRequest:
    http: web.Request
    services: Services
    limits: Limits
    user: User
    id: int  # That of the fax or the job in the path.
    values: Values = field(default_factory=Values)

    @property
    def body(self) -> Body:
        return Body(self.http, self.limits.idle_seconds)

    async def check_token_again(self) -> None:
        """A body may take an hour to come, and must not carry its token past a revocation."""
        self.user = await user_of(self.http, self.services)

    def has_hung_up(self) -> bool:
        return has_hung_up(self.http)

    def while_connected(self) -> AbstractAsyncContextManager[None]:
        """Work inside this block is stopped if the client hangs up."""
        return unless_gone(self.has_hung_up)

    def sending(self) -> "Sending":
        if self.services.sending is None:
            raise Problem("sending-off", "sending is switched off: an administrator can turn it on under [faxout]")
        return self.services.sending

    async def send_file(
        self, path: Path, content_type: str, name: str, headers: Mapping[str, str] | None = None
    ) -> web.StreamResponse:
        """It is sent before this returns, since it may be a temporary file. Its length shows a client a cut."""
        about = {"Content-Type": content_type, "Content-Disposition": f'attachment; filename="{name}"'}
        response = web.StreamResponse(headers={**SECURITY_HEADERS, **about, **(headers or {})})
        with path.open("rb") as file:
            left = response.content_length = os.fstat(file.fileno()).st_size
            self.http[IS_ANSWERING] = True
            await response.prepare(self.http)
            while left:
                piece = await asyncio.to_thread(file.read, min(left, _PIECE_BYTES))
                if not piece:
                    raise DocumentChanged(f"{name} has shrunk while it was being sent")
                await asyncio.wait_for(response.write(piece), self.limits.idle_seconds)
                left -= len(piece)
        return response
