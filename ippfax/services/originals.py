"""The file that a fax came as."""

from dataclasses import dataclass
from pathlib import Path

from ippfax.model.entry import InboxEntry
from ippfax.model.errors import DocumentMissing
from ippfax.storage import integrity

# By the first bytes of the file. Whatever else was taken is a PDF, which may begin with anything.
_SUFFIXES = {b"II": ".tiff", b"MM": ".tiff", b"\xff\xd8": ".jpg", b"Ra": ".pwg", b"UN": ".urf"}


@dataclass(frozen=True, kw_only=True)
class Original:
    path: Path
    name: str  # To save it under.


def verified_original(entry: InboxEntry) -> Original:
    """For a fax that came as PDF/is, that is the fax itself."""
    fax = entry.fax
    path = entry.document()
    if entry.original:
        path = entry.original
        if not path.exists():
            raise DocumentMissing(
                f"the spool has no original of fax {fax.id}: none is kept if its sender chose only some of its pages"
            )
    integrity.verify(path, fax.received_sha256, f"fax {fax.id}, as it arrived,")
    with path.open("rb") as file:
        suffix = _SUFFIXES.get(file.read(2), ".pdf")
    return Original(path=path, name=f"fax-{fax.id}-original{suffix}")
