"""What a daemon has on its disk."""

import hashlib
from pathlib import Path


def assert_holds(daemon, document, count):
    """It has so many whole copies of the document, each with its row, and no other file."""
    paths = [Path(fax["path"]) for fax in daemon.inbox()]
    digests = [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths]
    assert digests == [hashlib.sha256(document).hexdigest()] * count
    assert daemon.stored_files() == paths


def files_containing(daemon, data):
    return [path for path in daemon.data.rglob("*") if path.is_file() and data in path.read_bytes()]
