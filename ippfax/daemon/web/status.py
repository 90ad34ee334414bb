"""The status page."""

import asyncio
import time

from aiohttp import web

from ippfax import __version__
from ippfax.common.text import count
from ippfax.daemon.web.request import WebRequest

# IPP's printer-state-reasons, where the keyword is not what people say.
_CAUSES = {
    "media-empty": "Out of paper",
    "media-needed": "Out of paper",
    "media-low": "Paper is low",
    "media-jam": "Paper jam",
    "toner-low": "Toner is low",
    "toner-empty": "Out of toner",
    "marker-supply-low": "Ink or toner is low",
    "marker-supply-empty": "Out of ink or toner",
    "stopped-partly": "Paused",
}
_UNITS = (("day", 86_400), ("hour", 3600), ("minute", 60))


async def show(request: WebRequest) -> web.StreamResponse:
    services = request.services
    health = services.health
    return request.page(
        "status",
        failures=await asyncio.to_thread(health.failures, request.user),
        recognition=await asyncio.to_thread(health.recognition, request.user),
        is_recognition_enabled=request.site.config.recognition.enabled,
        alerts=health.alerts(request.user),
        sinks=health.sinks(request.user),
        gateways=health.links(request.user, "gateway"),
        sources=health.links(request.user, "source"),
        free_bytes=services.disk.free_bytes,
        total_bytes=services.disk.total_bytes,
        full=health.disk_is_full,
        identity=request.site.identity,
        version=__version__,
        in_words=_in_words,
        ago=_ago,
    )


def _in_words(reason: str) -> str:
    cause = reason.removesuffix("-warning")
    return _CAUSES.get(cause, cause.replace("-", " ").capitalize())


def _ago(when: float) -> str:
    seconds = time.time() - when
    for unit, length in _UNITS:
        if seconds >= length:
            return f"{count(int(seconds // length), unit)} ago"
    return "a moment ago"
