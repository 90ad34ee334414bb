"""The routes for reading."""

from ippfax.daemon.web import viewer
from ippfax.daemon.web.guards import PrivateView

_ID = "{id:[0-9]{1,15}}"
ROUTES: dict[tuple[str, str], PrivateView] = {
    ("GET", f"/inbox/{_ID}/page"): viewer.go_to_page,
    ("POST", f"/inbox/{_ID}/turn"): viewer.turn,
    ("GET", f"/inbox/{_ID}/print"): viewer.print_view,
    ("POST", f"/inbox/{_ID}/print"): viewer.printed,
}
