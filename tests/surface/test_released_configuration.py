"""A configuration written for a release keeps its meaning. `*/receiver.toml` and `*/sender.toml` set every key."""

import os
import shutil
import tomllib
from pathlib import Path

import pytest

from ippfax.common import schema
from ippfax.daemon.config import Config
from ippfax.sender import settings
from support import surface


def assert_has(loaded, written, folder, key=""):
    """Every value in the file has reached the attribute of the same name."""
    if isinstance(written, dict):
        for name, value in written.items():
            inner = loaded[name] if isinstance(loaded, dict) else getattr(loaded, name)
            assert_has(inner, value, folder, f"{key}.{name}")
    elif isinstance(written, list):
        for inner, value in zip(loaded, written, strict=True):
            assert_has(inner, value, folder, key)
    elif isinstance(loaded, Path):
        assert loaded == folder / written, key
    else:
        assert loaded == written, key


def keys_in(path):
    table = tomllib.loads(path.read_text())
    del table["version"]
    return table


@pytest.mark.parametrize("path", sorted(surface.RELEASES.glob("*/receiver.toml")), ids=lambda path: path.parent.name)
def test_every_released_key_of_the_receiver_is_read(path):
    assert_has(schema.load(Config, path, pytest.fail), keys_in(path), path.parent)


@pytest.mark.parametrize("path", sorted(surface.RELEASES.glob("*/sender.toml")), ids=lambda path: path.parent.name)
def test_every_released_key_of_the_sender_is_read(path):
    folder = Path(os.environ["XDG_CONFIG_HOME"], "ippfax")
    folder.mkdir(parents=True)
    shutil.copy(path, folder / "config.toml")
    assert_has(settings.load(pytest.fail), keys_in(path), folder)
