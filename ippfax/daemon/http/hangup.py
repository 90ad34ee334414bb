"""Whether the client of a request is still there. aiohttp lets a handler run on when it is not."""

from aiohttp import web


def has_hung_up(request: web.BaseRequest) -> bool:
    return request.transport is None or request.transport.is_closing()
