"""The routes for triage."""

from ippfax.daemon.web import actions, blocks, fax, listing, trash
from ippfax.daemon.web.guards import PrivateView

_ID = "{id:[0-9]{1,15}}"
_PAGE = "{page:[0-9]{1,6}}"
ROUTES: dict[tuple[str, str], PrivateView] = {
    ("GET", "/inbox/news"): listing.news,
    ("POST", "/inbox/selected"): actions.on_selected,
    ("GET", f"/inbox/{_ID}/next"): fax.next_unread,
    ("POST", f"/inbox/{_ID}/change"): fax.change,
    ("POST", f"/inbox/{_ID}/block"): blocks.add_from_fax,
    ("GET", f"/inbox/trash/{_ID}"): trash.show,
    ("GET", f"/inbox/trash/{_ID}/page/{_PAGE}.png"): trash.picture,
    ("POST", "/inbox/trash/empty"): trash.empty,
    ("GET", "/inbox/blocks"): blocks.show,
    ("POST", "/inbox/blocks"): blocks.add,
    ("POST", "/inbox/blocks/lift"): blocks.lift,
}
