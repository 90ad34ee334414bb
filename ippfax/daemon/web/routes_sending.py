"""The routes for sending."""

from ippfax.daemon.web.guards import PrivateView

ROUTES: dict[tuple[str, str], PrivateView] = {}
READ_OWN_BODY: set[PrivateView] = set()
