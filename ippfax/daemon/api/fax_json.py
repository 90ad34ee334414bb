"""A received fax as the API shows it."""

from ippfax.model.delivery import Delivery
from ippfax.model.entry import InboxEntry
from ippfax.model.match import Match
from ippfax.model.user import User
from ippfax.services import access


def fax_json(user: User, entry: InboxEntry, match: Match | None = None) -> dict[str, object]:
    """The keys of `inbox list --json`, but for the local path."""
    shown = entry.as_json()
    del shown["path"]
    if not access.may_see_sink_details(user):
        shown["deliveries"] = [_without_details(entry, delivery) for delivery in entry.deliveries]
    shown["match"] = _match_json(match) if match else None
    return shown


def _without_details(entry: InboxEntry, delivery: Delivery) -> dict[str, object]:
    scheme, _, _ = delivery.sink.partition(":")
    return {
        "sink": f"{scheme}:",
        "state": delivery.state,
        "attempts": delivery.attempts,
        "error": None,
        "stranded": entry.is_stranded(delivery),
        "recipients": [],
    }


def _match_json(match: Match) -> dict[str, object]:
    words = [text for text, is_hit in match.pieces if is_hit]
    return {"page": match.page, "excerpt": match.excerpt, "words": words}
