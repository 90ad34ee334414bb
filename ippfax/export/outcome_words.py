"""What is known of a fax at one destination, in the words that lists, pages and reports all use."""

from ippfax.common.text import count

HANDED_OVER = "a gateway took the fax, and cannot confirm that it arrived"


def details(outcome: str, *, pages: int | None, pages_sent: int | None, remote_id: str | None) -> list[str]:
    """What there is to say beside the outcome's own word, its reason, and the time of the next try."""
    if outcome == "handed-over":
        return [HANDED_OVER]
    said = []
    if pages_sent and pages and pages_sent < pages:
        said.append(f"{pages_sent} of {count(pages, 'page')} sent")
    elif pages_sent:
        said.append(f"{count(pages_sent, 'page')} sent")
    if remote_id:
        said.append(f'the far machine calls itself "{remote_id}"')  # Its owner types that in, and nobody checks it.
    return said
