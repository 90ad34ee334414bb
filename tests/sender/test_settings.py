import os
from pathlib import Path

import pytest

from ippfax.sender.choices import EncodingChoices
from ippfax.sender.settings import Settings
from support import builder
from support.cli import ippfax, refused


@pytest.fixture
def config():
    path = Path(os.environ["XDG_CONFIG_HOME"], "ippfax/config.toml")
    path.parent.mkdir(parents=True)
    return path


def test_the_users_own_name_and_defaults_come_from_a_file(shared_daemon, config):
    config.write_text('name = "Harbour Office"\ncover = true')
    assert ippfax("send", shared_daemon.url, "-", "--json", input=b"words").json["pages"] == 2
    assert shared_daemon.inbox()[-1]["sender"] == "Harbour Office"


def test_a_flag_overrides_a_default(shared_daemon, config):
    config.write_text("cover = true")
    assert ippfax("send", shared_daemon.url, "-", "--json", "--no-cover", input=b"words").json["pages"] == 1


def test_a_message_brings_a_cover_whatever_the_default():
    assert Settings(cover=False).fill_in(EncodingChoices(message="Hello"), None).options().cover


def test_a_mistyped_key_gets_a_suggestion(shared_daemon, config):
    config.write_text('nmae = "x"')
    refused("send", shared_daemon.url, "-", status=2, words="did you mean 'name'")


def test_a_default_cover_that_cannot_apply_is_mentioned(shared_daemon, config):
    config.write_text("cover = true")
    assert "gets no cover" in ippfax("send", shared_daemon.url, "-", input=builder.plain(2).bytes()).err
