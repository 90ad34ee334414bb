"""The HTTP application: who gets in, and which part answers."""

import asyncio
import time
from collections.abc import Callable

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from ippfax.common.throttle import Throttle
from ippfax.daemon.call import CONNECTION
from ippfax.daemon.core import Core
from ippfax.daemon.endpoint import Endpoint
from ippfax.daemon.faxin import FaxIn
from ippfax.daemon.faxout import FaxOut
from ippfax.daemon.listener import Connection
from ippfax.daemon.outbox import Outbox
from ippfax.daemon.workers import Failed
from ippfax.ipp.constants import Status
from ippfax.pdfis.errors import Error


class Routes:
    def __init__(
        self, core: Core, outbox: Outbox | None, connections: Callable[[], dict[asyncio.Protocol, Connection]]
    ) -> None:
        self.active = 0
        self.closing = False
        self._core = core
        self._connections = connections
        self._endpoint = Endpoint(core, FaxIn(core), FaxOut(core, outbox) if outbox else None)
        self._rate = Throttle(core.config.limits.requests_per_minute, 60)
        self.application = web.Application(
            middlewares=[web.middleware(lambda request, handler: self._gate(request, handler))]
        )
        self.application.add_routes([web.get("/healthz", self._health), web.get("/metrics", self._metrics)])
        if not core.config.stream:
            from ippfax.web import mount

            mount(self.application, core, outbox)
        # Any path, so that a client that has the wrong one gets an IPP answer, after its `Expect` is met.
        self.application.router.add_route("*", "/{path:.*}", self._unknown)

    def _refusal(self, connection: Connection) -> Failed | None:
        if not self._core.config.access.admits(connection.address):
            return Failed("this receiver does not take requests from your address", Status.FORBIDDEN)
        if self.closing:
            return Failed("the receiver is stopping: try again soon", Status.UNAVAILABLE)
        if connection.excess:
            return Failed("there are too many connections: try again soon", Status.BUSY)
        if not self._rate.take(connection.peer, time.monotonic()):
            return Failed("there are too many requests from your address: try again soon", Status.BUSY)
        return None

    async def _gate(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not (connection := self._connections().get(request.protocol)):
            raise web.HTTPServiceUnavailable
        request[CONNECTION], refusal = connection, self._refusal(connection)
        connection.idle_since = connection.idle_since if refusal else None
        self.active += 1
        try:
            if request.method == "POST" and request.content_type == "application/ipp":
                return await self._endpoint.handle(request, refusal)
            if refusal:
                return web.Response(
                    status={Status.FORBIDDEN: 403, Status.BUSY: 429}.get(Status(refusal.ipp_status), 503),
                    text=f"{refusal}\n",
                )
            async with asyncio.timeout(self._core.config.limits.total_seconds):
                return web.Response() if request.method == "OPTIONS" else await handler(request)
        finally:
            self.active -= 1
            connection.idle_since = time.monotonic()

    async def _unknown(self, request: web.Request) -> web.Response:
        if request.path.lower().startswith("/ipp/"):
            return web.Response(
                status=415 if request.method == "POST" else 200, text="This is a fax receiver. It speaks IPP.\n"
            )
        raise web.HTTPNotFound

    async def _health(self, request: web.Request) -> web.Response:
        """A sink in trouble is not ill health: faxes are still taken."""
        try:
            self._core.inbox.get(0)
            fault = "the disk is full" if self._core.disk_is_full else None
        except (Error, OSError):
            fault = "the spool cannot be read"
        return web.Response(status=503 if fault else 200, text=f"{fault or 'ok'}\n")

    async def _metrics(self, request: web.Request) -> web.Response:
        core, metrics = self._core, self._core.metrics
        metrics.waiting.set(sum(core.inbox.waiting().values()))
        metrics.troubled.set(sum(bool(courier.trouble) for courier in core.couriers.values()))
        metrics.connections.set(len(self._connections()))
        metrics.free.set(core.spool.free_bytes())
        metrics.expiry.set(core.identity.certificate.not_valid_after_utc.timestamp())
        return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": CONTENT_TYPE_LATEST})
