"""The status page."""

from aiohttp import web

from ippfax import __version__
from ippfax.daemon.web.request import WebRequest


async def show(request: WebRequest) -> web.StreamResponse:
    services = request.services
    return request.page(
        "status",
        sinks=services.health.sinks(request.user),
        gateways=services.health.links(request.user, "gateway"),
        sources=services.health.links(request.user, "source"),
        free_bytes=services.disk.free_bytes,
        total_bytes=services.disk.total_bytes,
        full=services.health.disk_is_full,
        identity=request.site.identity,
        version=__version__,
    )
