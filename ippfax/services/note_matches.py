"""Where a search's words stand in the notes that colleagues have put on faxes."""

import re
from collections.abc import Sequence

from ippfax.model.entry import InboxEntry
from ippfax.model.match import Match
from ippfax.storage import full_text


def find(entries: Sequence[InboxEntry], words: str) -> dict[int, Match]:
    """For each fax that has a note with any of the words, by its id: the latest of the notes that have most."""
    wanted = full_text.needles(re.sub(r"(?<!\S)subject:", "", words))  # The index has notes with the subject.
    found = {}
    for entry in entries:
        latest_first = [note.text for note in reversed(entry.office_notes)]
        best = max(latest_first, key=lambda text: full_text.count_needles(text, wanted), default="")
        if pieces := full_text.excerpt(best, wanted):
            found[entry.fax.id] = Match(page=None, pieces=pieces)
    return found
