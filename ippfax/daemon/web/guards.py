"""What every page goes through: the Host check, the login, the CSRF token, and the security headers."""

import ipaddress
from collections.abc import Awaitable, Callable
from fnmatch import fnmatchcase
from http.client import HTTPS_PORT
from urllib.parse import urlencode

from aiohttp import web
from aiohttp.typedefs import Handler

from ippfax.daemon.http.connection import CONNECTION
from ippfax.daemon.http.headers import split_host
from ippfax.daemon.http.proxy import requested_host
from ippfax.daemon.web.request import WebRequest
from ippfax.daemon.web.responses import SECURITY_HEADERS, Problem, redirect, sentence
from ippfax.daemon.web.site import Site
from ippfax.daemon.web.visitors import recognise
from ippfax.ipp.constants import RETRYABLE
from ippfax.model.errors import DocumentChanged, DocumentMissing, NotKept
from ippfax.pdfis.errors import Error
from ippfax.services import errors

PublicView = Callable[[Site, web.Request], Awaitable[web.StreamResponse]]
PrivateView = Callable[[WebRequest], Awaitable[web.StreamResponse]]

# The status and the words for the refusals that have their own. Any other error is shown as it is.
_REFUSALS: dict[type[Exception], tuple[int, str]] = {
    errors.NoSuchFax: (404, "There is no such fax in your mailboxes."),
    errors.NoSuchPage: (404, "The fax has no such page."),
    NotKept: (404, "This fax was streamed to its printer, and not kept."),
    errors.SinkNotAllowed: (400, "That is not a place where you can send this fax again."),
    errors.NoSuchJob: (404, "You have no such job."),
}
# These keep their own words, but are not the fault of the request.
_STATUSES: dict[type[Exception], int] = {DocumentMissing: 404, DocumentChanged: 500}


def public(current_site: Callable[[], Site], view: PublicView) -> Handler:
    async def handle(http: web.Request) -> web.StreamResponse:
        site = current_site()
        try:
            check_origin(site, http)
            response = await view(site, http)
        except Problem as problem:
            response = site.page("problem", problem.status, message=problem.message)
        except (ConnectionError, TimeoutError):
            # A download may have begun, and closing in good order would make half of it look whole.
            if http.transport:
                http.transport.abort()
            return web.Response(status=408)
        if not response.prepared:
            response.headers.update({**SECURITY_HEADERS, **response.headers})
            # The browser does not see the proxy's header, so it would show the next user a picture from its cache.
            if site.config.access.user_header and "Vary" in response.headers:
                response.headers["Cache-Control"] = "no-store"
        return response

    return handle


def private(current_site: Callable[[], Site], view: PrivateView, *, reads_own_body: bool = False) -> Handler:
    """A view that reads its own body checks the token itself, before it acts."""

    async def logged_in(site: Site, http: web.Request) -> web.StreamResponse:
        request = await recognise(site, http)
        if request is None:
            return _to_login(http)
        try:
            if http.method == "POST" and not reads_own_body:
                request.form = await site.read_form(http)
                request.check_token()
            return await view(request)
        except Problem as problem:
            return request.page("problem", problem.status, message=problem.message)
        except Error as error:
            status, message = _explain(error)
            return request.page("problem", status, message=message)
        except FileNotFoundError:
            return request.page("problem", 404, message="The fax's file is missing from the spool.")

    return public(current_site, logged_in)


def _explain(error: Error) -> tuple[int, str]:
    if type(error) in _REFUSALS:
        return _REFUSALS[type(error)]
    if type(error) in _STATUSES:
        return _STATUSES[type(error)], sentence(error)
    if isinstance(error, errors.NotFound):
        return 404, sentence(error)
    if isinstance(error, errors.NotAllowed):
        return 403, sentence(error)
    if error.ipp_status in RETRYABLE:
        return 503, sentence(error)
    return 400, sentence(error)


def _to_login(http: web.Request) -> web.Response:
    if http.method == "GET":
        return redirect(f"/inbox/login?{urlencode({'next': http.raw_path})}")
    return redirect("/inbox/login")


def check_origin(site: Site, http: web.Request) -> None:
    connection = http[CONNECTION]
    if not connection.secure:
        raise Problem(403, "The inbox is served only over HTTPS.")
    host, port = requested_host(connection, http)
    if not _is_own_host(site, host):
        raise Problem(400, "This receiver does not go by that name. Add it to hostnames in its configuration.")
    if port is None and not connection.is_proxied:
        port = HTTPS_PORT
    if http.method == "POST" and "Origin" in http.headers and not _is_origin(http.headers["Origin"], host, port):
        raise Problem(403, "Another site cannot post to the inbox.")


def _is_origin(origin: str, host: str, port: int | None) -> bool:
    """A proxy may leave the port out, as nginx's `$host` does. Then only the form's token tells ports apart."""
    scheme, _, authority = origin.lower().partition("://")
    origin_host, origin_port = split_host(authority)
    return scheme == "https" and origin_host == host and port in (None, origin_port or HTTPS_PORT)


def _is_own_host(site: Site, host: str) -> bool:
    """A stranger can make a name of their own point here (DNS rebinding), but not an address."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return any(fnmatchcase(host.rstrip("."), pattern) for pattern in site.host_patterns)
    return True
