"""Which view answers at each path."""

from collections.abc import Callable

from aiohttp import web

from ippfax.daemon.web import (
    account,
    actions,
    addresses,
    blocks,
    fax,
    listing,
    mailboxes,
    preview,
    profile,
    queue,
    sending,
    status,
    tokens,
    trail,
    trash,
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
_PREVIEW = "{preview:[0-9a-f]{1,32}}"
_NAME = "{name:[^/]{1,800}}"
# These need a login.
ROUTES: dict[tuple[str, str], PrivateView] = {
    # The list.
    ("GET", "/inbox"): listing.show,
    ("GET", "/inbox/export.csv"): listing.spreadsheet,
    ("GET", "/inbox/news"): listing.news,
    ("POST", "/inbox/selected"): actions.on_selected,
    ("GET", f"/inbox/trash/{_ID}"): trash.show,
    ("POST", "/inbox/trash/empty"): trash.empty,
    ("POST", f"/inbox/{_ID}/block"): blocks.add_from_fax,
    ("GET", "/inbox/blocks"): blocks.show,
    ("POST", "/inbox/blocks"): blocks.add,
    ("POST", "/inbox/blocks/lift"): blocks.lift,
    # One fax.
    ("GET", f"/inbox/{_ID}"): fax.show,
    ("POST", f"/inbox/{_ID}/unread"): fax.mark_unread,
    ("POST", f"/inbox/{_ID}/reprint"): fax.reprint,
    ("POST", f"/inbox/{_ID}/delete"): fax.delete,
    ("GET", f"/inbox/{_ID}/next"): fax.next_unread,
    ("POST", f"/inbox/{_ID}/change"): fax.change,
    ("GET", f"/inbox/{_ID}/thumbnail.png"): viewer.thumbnail,
    ("GET", f"/inbox/{_ID}/page/{_PAGE}.png"): viewer.page,
    ("GET", f"/inbox/{_ID}/download"): viewer.download,
    ("GET", f"/inbox/{_ID}/page"): viewer.go_to_page,
    ("POST", f"/inbox/{_ID}/turn"): viewer.turn,
    ("GET", f"/inbox/{_ID}/print"): viewer.print_view,
    ("POST", f"/inbox/{_ID}/print"): viewer.printed,
    # Sending.
    ("POST", f"/inbox/{_ID}/forward"): sending.forward,
    ("GET", "/inbox/send"): sending.form,
    ("POST", "/inbox/send"): sending.send,
    ("POST", "/inbox/send/check"): sending.check,
    ("GET", f"/inbox/{_ID}/reply"): sending.reply,
    ("POST", "/inbox/send/preview"): sending.preview,
    ("GET", f"/inbox/preview/{_PREVIEW}"): preview.show,
    ("GET", f"/inbox/preview/{_PREVIEW}/page/{_PAGE}.png"): preview.picture,
    ("GET", f"/inbox/preview/{_PREVIEW}/download"): preview.download,
    ("POST", f"/inbox/preview/{_PREVIEW}/send"): preview.send,
    ("POST", f"/inbox/preview/{_PREVIEW}/discard"): preview.discard,
    ("GET", "/inbox/queue"): queue.show,
    ("POST", f"/inbox/queue/{_ID}/cancel"): queue.cancel,
    ("POST", f"/inbox/queue/{_ID}/retry"): queue.retry,
    ("GET", f"/inbox/queue/{_ID}/report.pdf"): queue.report,
    ("GET", f"/inbox/queue/{_ID}"): queue.show_job,
    ("GET", f"/inbox/queue/{_ID}/page/{_PAGE}.png"): queue.picture,
    ("GET", f"/inbox/queue/{_ID}/download"): queue.download,
    ("GET", "/inbox/addresses"): addresses.show,
    ("POST", "/inbox/addresses"): addresses.add,
    ("GET", "/inbox/addresses/suggestions"): addresses.suggest,
    ("GET", "/inbox/addresses/export.csv"): addresses.export,
    ("GET", "/inbox/addresses/export.vcf"): addresses.export,
    ("GET", "/inbox/addresses/import"): addresses.import_form,
    ("POST", "/inbox/addresses/import"): addresses.import_file,
    ("GET", f"/inbox/addresses/{_ID}"): addresses.edit,
    ("POST", f"/inbox/addresses/{_ID}"): addresses.change,
    ("POST", f"/inbox/addresses/{_ID}/remove"): addresses.remove,
    # One's own account.
    ("POST", "/inbox/logout"): account.log_out,
    ("GET", "/inbox/account"): profile.show,
    ("POST", "/inbox/account/password"): profile.change_password,
    ("POST", "/inbox/tokens"): tokens.add,
    ("GET", "/inbox/tokens/new"): tokens.show_new,
    ("POST", f"/inbox/tokens/{_ID}/remove"): tokens.remove,
    # The office.
    ("GET", "/inbox/status"): status.show,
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
_TAKE_FILES = (sending.send, sending.preview, addresses.import_file)


def mount(application: web.Application, current_site: Callable[[], Site]) -> None:
    """The routes outlive a reload, which makes a new site."""
    for (method, path), public_view in PUBLIC.items():
        application.router.add_route(method, path, public(current_site, public_view))
    for (method, path), view in ROUTES.items():
        application.router.add_route(method, path, private(current_site, view, reads_own_body=view in _TAKE_FILES))
