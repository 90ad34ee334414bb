"""Which view answers at each path."""

from collections.abc import Callable

from aiohttp import web

from ippfax.daemon.web import (
    account,
    fax,
    listing,
    mailboxes,
    profile,
    queue,
    routes_reading,
    routes_sending,
    routes_triage,
    sending,
    status,
    tokens,
    trail,
    users,
    viewer,
)
from ippfax.daemon.web.guards import PrivateView, PublicView, private, public
from ippfax.daemon.web.site import Site

PUBLIC: dict[tuple[str, str], PublicView] = {
    ("GET", "/inbox/login"): account.login_form,
    ("POST", "/inbox/login"): account.log_in,
    ("GET", "/inbox/style.css"): account.static,
    ("GET", r"/inbox/static/{name:[a-z-]+\.(?:css|js)}"): account.static,
    ("GET", "/"): account.home,
    ("GET", "/inbox/"): account.home,
}

_ID = "{id:[0-9]{1,15}}"
_PAGE = "{page:[0-9]{1,6}}"
_NAME = "{name:[^/]{1,800}}"
# These need a login.
ROUTES: dict[tuple[str, str], PrivateView] = {
    ("POST", "/inbox/logout"): account.log_out,
    ("GET", "/inbox"): listing.show,
    ("GET", "/inbox/export.csv"): listing.spreadsheet,
    ("GET", f"/inbox/{_ID}"): fax.show,
    ("GET", f"/inbox/{_ID}/thumbnail.png"): viewer.thumbnail,
    ("GET", f"/inbox/{_ID}/page/{_PAGE}.png"): viewer.page,
    ("GET", f"/inbox/{_ID}/download"): viewer.download,
    ("POST", f"/inbox/{_ID}/unread"): fax.mark_unread,
    ("POST", f"/inbox/{_ID}/reprint"): fax.reprint,
    ("POST", f"/inbox/{_ID}/delete"): fax.delete,
    ("POST", f"/inbox/{_ID}/forward"): sending.forward,
    ("GET", "/inbox/send"): sending.form,
    ("POST", "/inbox/send"): sending.send,
    ("POST", "/inbox/send/check"): sending.check,
    ("GET", "/inbox/queue"): queue.show,
    ("POST", f"/inbox/queue/{_ID}/cancel"): queue.cancel,
    ("POST", f"/inbox/queue/{_ID}/retry"): queue.retry,
    ("GET", f"/inbox/queue/{_ID}/report.pdf"): queue.report,
    ("GET", "/inbox/status"): status.show,
    ("GET", "/inbox/account"): profile.show,
    ("POST", "/inbox/account/password"): profile.change_password,
    ("POST", "/inbox/tokens"): tokens.add,
    ("POST", f"/inbox/tokens/{_ID}/remove"): tokens.remove,
    ("GET", "/inbox/users"): users.show_all,
    ("POST", "/inbox/users"): users.add,
    ("GET", f"/inbox/users/{_NAME}"): users.show,
    ("POST", f"/inbox/users/{_NAME}/rights"): users.grant,
    ("POST", f"/inbox/users/{_NAME}/password"): users.set_password,
    ("POST", f"/inbox/users/{_NAME}/remove"): users.remove,
    ("GET", "/inbox/mailboxes"): mailboxes.show,
    ("POST", "/inbox/mailboxes"): mailboxes.add,
    ("POST", "/inbox/mailboxes/remove"): mailboxes.remove,
    ("GET", "/inbox/audit"): trail.show,
}


def mount(application: web.Application, current_site: Callable[[], Site]) -> None:
    """The routes outlive a reload, which makes a new site."""
    for (method, path), public_view in PUBLIC.items():
        application.router.add_route(method, path, public(current_site, public_view))
    for (method, path), view in (ROUTES | routes_triage.ROUTES | routes_reading.ROUTES | routes_sending.ROUTES).items():
        reads_own_body = view is sending.send or view in routes_sending.READ_OWN_BODY
        application.router.add_route(method, path, private(current_site, view, reads_own_body=reads_own_body))
