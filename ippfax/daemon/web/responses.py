"""What the inbox's answers have in common."""

from aiohttp import web

from ippfax.pdfis.errors import Error

SECURITY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self' data:; form-action 'self'; "
    "script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'",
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


def redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})


def sentence(error: Error) -> str:
    """An error's message as a page shows it. One that begins with a file's name keeps that as it is."""
    message = str(error)
    first_word, _, _ = message.partition(" ")
    if first_word.isalpha():
        message = message[0].upper() + message[1:]
    return f"{message}."
