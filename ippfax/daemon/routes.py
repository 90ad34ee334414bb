"""The HTTP application: who gets in, and which part answers."""

import asyncio
import time
from collections import Counter
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler

from ippfax.common.throttle import Throttle
from ippfax.daemon import icons
from ippfax.daemon.config import Config
from ippfax.daemon.http import proxy
from ippfax.daemon.http.connection import CONNECTION, Connection
from ippfax.daemon.identity import Identity
from ippfax.daemon.ipp.endpoint import Endpoint
from ippfax.daemon.ipp.faxin import FaxIn
from ippfax.daemon.web.sessions import Sessions
from ippfax.ipp.constants import Status
from ippfax.ipp.errors import StatusError
from ippfax.services.running import Services

_HTTP_STATUS_OF_REFUSAL: dict[int, int] = {
    Status.FORBIDDEN: HTTPStatus.FORBIDDEN,
    Status.BUSY: HTTPStatus.TOO_MANY_REQUESTS,
    Status.UNAVAILABLE: HTTPStatus.SERVICE_UNAVAILABLE,
}


class Routes:
    """Each request is answered under the configuration that was in force when it came."""

    def __init__(self, config: Config, identity: Identity, services: Services) -> None:
        self.connections: dict[asyncio.Protocol, Connection] = {}  # The listener keeps it up to date.
        self.is_closing = False
        self._open_by_peer: Counter[str] = Counter()
        self._sessions = Sessions()
        self.configure(config, identity, services)

        # aiohttp marks a middleware with an attribute, which a bound method cannot take.
        gate = web.middleware(lambda request, handler: self._gate(request, handler))
        self.application = web.Application(middlewares=[gate])
        self.application.add_routes([web.get("/healthz", self._health), web.get("/metrics", self._metrics)])
        self.application.add_routes([web.get(path, icons.icon) for path in icons.PATHS])
        if not config.stream:
            from ippfax.daemon.web.routes import mount  # As in `configure`.

            mount(self.application, lambda: self._site)
        # Any path, so that a client that has the wrong one gets an IPP answer, after its `Expect` is met.
        self.application.router.add_route("*", "/{path:.*}", self._unknown)

    def configure(self, config: Config, identity: Identity, services: Services) -> None:
        self._config = config
        self._identity = identity
        self._services = services
        self._rate = Throttle(config.limits.requests_per_minute, 60)
        # FaxOut and the web inbox load only where they are used, to keep a streaming receiver small.
        faxout = None
        if services.sending:
            from ippfax.daemon.ipp.faxout import FaxOut

            faxout = FaxOut(config, identity.uuid, services)
        self._ipp = Endpoint(config, services, FaxIn(config, identity.uuid, services), faxout)
        if not config.stream:
            from ippfax.daemon.web.site import Site

            self._site = Site(config, identity, services, self._sessions)

    @property
    def open_requests(self) -> int:
        return self._open_by_peer.total()

    def _refusal(self, connection: Connection) -> StatusError | None:
        if not self._config.access.admits(connection.address):
            return StatusError("this receiver does not take requests from your address", Status.FORBIDDEN)
        if self.is_closing:
            return StatusError("the receiver is stopping: try again soon", Status.UNAVAILABLE)
        # Through a proxy, each open request stands for a connection of its client's.
        has_its_share = self._open_by_peer[connection.peer] >= self._config.limits.connections_per_peer
        if connection.is_excess or (connection.is_proxied and has_its_share):
            return StatusError("there are too many connections: try again soon", Status.BUSY)
        if not self._rate.take(connection.peer, time.monotonic()):
            return StatusError("there are too many requests from your address: try again soon", Status.BUSY)
        return None

    async def _gate(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Every request passes through here, even `OPTIONS *`, which matches no route."""
        connection = self.connections.get(request.protocol)
        if connection is None:  # It has closed already.
            raise web.HTTPServiceUnavailable
        client = connection
        if connection.is_proxied:
            client = proxy.client_of(connection, request, self._config.access.trusted_proxies)
        request[CONNECTION] = client
        refusal = self._refusal(client)
        if refusal is None:  # One that is refused still counts as idle, so that it cannot linger.
            connection.idle_since = None
        self._open_by_peer[client.peer] += 1
        try:
            if request.path.startswith("/api/") or request.path == "/api":
                return await self._api(request, refusal)
            if request.method == "POST" and request.content_type == "application/ipp":
                return await self._ipp.handle(request, refusal)
            if refusal:
                return web.Response(status=_HTTP_STATUS_OF_REFUSAL[refusal.ipp_status], text=f"{refusal}\n")
            if request.method == "OPTIONS":
                return web.Response()
            async with asyncio.timeout(self._config.limits.total_seconds):
                return await handler(request)
        finally:
            self._open_by_peer[client.peer] -= 1
            if not self._open_by_peer[client.peer]:
                del self._open_by_peer[client.peer]
            connection.idle_since = time.monotonic()

    async def _api(self, request: web.Request, refusal: StatusError | None) -> web.StreamResponse:
        # These load at the first request, since many receivers never get one.
        if self._config.stream:
            from ippfax.daemon.api.problems import Problem

            return Problem("not-found", "this receiver streams its faxes and keeps none, so it has no API").response()
        from ippfax.daemon.api import endpoint

        return await endpoint.handle(request, self._config, self._services, refusal)

    async def _unknown(self, request: web.Request) -> web.Response:
        if not request.path.lower().startswith("/ipp/"):
            raise web.HTTPNotFound
        status = HTTPStatus.UNSUPPORTED_MEDIA_TYPE if request.method == "POST" else HTTPStatus.OK
        return web.Response(status=status, text="This is a fax receiver. It speaks IPP.\n")

    async def _health(self, request: web.Request) -> web.Response:
        if fault := await self._services.health.fault():
            return web.Response(status=HTTPStatus.SERVICE_UNAVAILABLE, text=f"{fault}\n")
        return web.Response(text="ok\n")

    async def _metrics(self, request: web.Request) -> web.Response:
        from ippfax.daemon import prometheus  # It takes 18 ms and 1.1 MB, and many receivers are never asked.

        return prometheus.response(self._services, connections=len(self.connections), expiry=self._identity.expiry)
