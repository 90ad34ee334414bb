"""The routes for reading."""

from ippfax.daemon.web.guards import PrivateView

ROUTES: dict[tuple[str, str], PrivateView] = {}
