"""Who may manage the office."""

from ippfax.model.user import User
from ippfax.services.errors import NotAllowed


def require_admin(user: User) -> None:
    """For managing users and mailboxes, and for reading the whole audit trail."""
    if not user.admin:
        raise NotAllowed("only an administrator may do this")
