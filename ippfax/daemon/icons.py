"""The pictures that print dialogs show for the receiver, in the three sizes of PWG 5100.13."""

from pathlib import Path

from aiohttp import web

PATHS = [f"/ipp/icon-{pixels}.png" for pixels in (48, 128, 512)]


async def icon(request: web.Request) -> web.Response:
    assert request.path in PATHS, "only those have this route"
    file = Path(__file__).parent / "static" / request.path.removeprefix("/ipp/")
    return web.Response(body=file.read_bytes(), content_type="image/png")
