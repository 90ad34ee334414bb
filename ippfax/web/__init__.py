"""The inbox in the browser."""

from aiohttp import web

from ippfax.daemon.core import Core
from ippfax.daemon.outbox import Outbox
from ippfax.web import account, faxes, sending, status
from ippfax.web.site import Site

# Every route but these needs a login.
PUBLIC = {("GET", "/inbox/login"): account.login_form, ("POST", "/inbox/login"): account.log_in}
PUBLIC |= {("GET", "/inbox/style.css"): account.style, ("GET", "/"): account.home, ("GET", "/inbox/"): account.home}

_ID = "{id:[0-9]{1,15}}"
ROUTES = {
    ("POST", "/inbox/logout"): account.log_out,
    ("GET", "/inbox"): faxes.listing,
    ("GET", "/inbox/export.csv"): faxes.spreadsheet,
    ("GET", f"/inbox/{_ID}"): faxes.show,
    ("GET", f"/inbox/{_ID}/thumbnail.png"): faxes.thumbnail,
    ("GET", f"/inbox/{_ID}/page/{{page:[0-9]{{1,6}}}}.png"): faxes.page,
    ("GET", f"/inbox/{_ID}/download"): faxes.download,
    ("POST", f"/inbox/{_ID}/unread"): faxes.mark_unread,
    ("POST", f"/inbox/{_ID}/reprint"): faxes.reprint,
    ("POST", f"/inbox/{_ID}/delete"): faxes.delete,
    ("POST", f"/inbox/{_ID}/forward"): sending.forward,
    ("GET", "/inbox/send"): sending.form,
    ("POST", "/inbox/send"): sending.send,
    ("GET", "/inbox/queue"): sending.queue,
    ("POST", f"/inbox/queue/{_ID}/cancel"): sending.cancel,
    ("POST", f"/inbox/queue/{_ID}/retry"): sending.retry,
    ("GET", f"/inbox/queue/{_ID}/report.pdf"): sending.report,
    ("GET", "/inbox/status"): status.show,
}


def mount(application: web.Application, core: Core, outbox: Outbox | None) -> None:
    site = Site(core, outbox)
    for (method, path), view in PUBLIC.items():
        application.router.add_route(method, path, site.public(view))
    for (method, path), page in ROUTES.items():
        application.router.add_route(method, path, site.private(page, reads_body=page is sending.send))
