"""A fixture stands for what users have on their disks, so editing one would hide a broken upgrade."""

import hashlib
from pathlib import Path

import pytest

DIGESTS = {
    "v1": "a45416ceac957e1135e293e089ab42e9b68c6ed600fcc87eebbcb851637951eb",
    "v2": "0f926ccdd7e3b7f01ff31a0220178ee114071d1541d4d9be9dd39866e7e3a588",
}


@pytest.mark.parametrize("version", DIGESTS)
def test_a_released_fixture_is_byte_for_byte_as_it_was_released(version):
    folder, digest = Path(__file__).with_name(version), hashlib.sha256()
    for path in sorted(folder.rglob("*")):
        if path.is_file():
            digest.update(path.relative_to(folder).as_posix().encode() + b"\0" + path.read_bytes())
    assert digest.hexdigest() == DIGESTS[version]
