"""Whether a document in the spool is still the one that was stored."""

import hashlib
from pathlib import Path

from ippfax.model.errors import DiskError, DocumentChanged, DocumentMissing


def verify(path: Path, sha256: str, label: str) -> None:
    """Whatever reads a stored document calls this first. `label` names it in the error, as in "fax 12"."""
    try:
        with path.open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        raise DocumentMissing(f"the document of {label} is missing from the spool: restore it from a backup") from None
    except OSError as error:
        raise DiskError(f"the document of {label} cannot be read: {error.strerror}") from None
    if found != sha256:
        raise DocumentChanged(
            f"the document of {label} is damaged: its SHA-256 digest has changed since it was stored, "
            "so restore it from a backup"
        )
