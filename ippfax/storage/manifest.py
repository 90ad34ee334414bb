"""A backup's list of its own files. The database has digests for the documents, but none for itself or the key."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ippfax.common import files, records
from ippfax.pdfis.errors import Invalid
from ippfax.storage import layout

_WHAT = "a backup's list of files"


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """Paths start at the backup's folder."""

    created: str
    sha256: dict[str, str]
    unsaved: list[str]  # What could not be read, other than documents.


def write(folder: Path, manifest: Manifest) -> None:
    content = json.dumps({"version": records.VERSION, **asdict(manifest)}, indent=2)
    files.write_private(folder / layout.MANIFEST, content.encode() + b"\n")


def read(folder: Path) -> Manifest | None:
    """A plain copy of a data folder has none."""
    path = folder / layout.MANIFEST
    if not path.exists():
        return None
    match records.parse(path.read_bytes(), str(path), _WHAT):
        case {"created": str(created), "sha256": dict(sha256), "unsaved": list(unsaved)}:
            return Manifest(created=created, sha256=sha256, unsaved=unsaved)
    raise Invalid(f"{path} is not {_WHAT}: a part of it is missing")
