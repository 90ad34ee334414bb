import re
from dataclasses import fields, is_dataclass

import pytest

from ippfax.common import schema
from ippfax.daemon.config import Config
from ippfax.model.settings import Limits
from support import needs
from support.cli import ippfax, refused

EXAMPLE = needs.ROOT / "conf/ippfax.toml"
SWITCHED_ON = re.sub(r"(?m)^#(?=\S)", "", EXAMPLE.read_text())


@pytest.fixture
def switched_on(tmp_path):
    """The example, with every setting that it has commented out."""
    (tmp_path / "all.toml").write_text(SWITCHED_ON)
    return schema.load(Config, tmp_path / "all.toml", print)


def test_the_example_is_valid_as_it_is(tmp_path):
    assert "valid" in ippfax("serve", "--check", "--config", EXAMPLE, "--data-dir", tmp_path / "data").out


def test_a_check_makes_no_data_folder(tmp_path):
    ippfax("serve", "--check", "--config", EXAMPLE, "--data-dir", tmp_path / "data")
    assert not (tmp_path / "data").exists()


def test_the_example_shows_the_default_limits(switched_on):
    assert switched_on.limits == Limits(workers=2)


def test_a_path_is_relative_to_the_configuration_file(switched_on, tmp_path):
    assert switched_on.tls.key == tmp_path / "key.pem"


def test_the_example_has_every_setting(switched_on):
    tables = [switched_on, switched_on.routes[0], *filter(is_dataclass, vars(switched_on).values())]
    names = [field.name for table in tables for field in fields(table)]
    assert [name for name in names if not re.search(rf"(?m)^{name} =|[\[.]{name}\]", SWITCHED_ON)] == []


@pytest.mark.parametrize(
    "text, words",
    [
        ('sink = ["dir:a"]', "unknown key sink; did you mean 'sinks'?"),
        ("[limits]\npage = 3", "unknown key limits.page; did you mean 'pages'?"),
        ("idle_seconds = 3", "did you mean 'limits.idle_seconds'?"),
        ('strict = "yes"', "strict is 'yes', and must be true or false"),
        ('[mail]\nsecurity = "startls"', "did you mean 'starttls'?"),
        ("[limits]\npages = -1", "limits.pages is -1"),
        ('listen = "8631:x"', "write HOST:PORT"),
        ('sinks = ["dirr:/a"]', "did you mean 'dir'?"),
        ('sinks = ["dir:/a?fromat=png"]', "did you mean 'format'?"),
        ('sinks = ["command:print"]', "[commands]"),
        ('access.allow = ["office"]', "'office', which is not an address"),
        ("faxout.enabled = true", "it can reach nobody"),
        ('stream = true\nsinks = ["dir:/a"]', "exactly one sink"),
        ("version = 2", "reads version 1"),
        ('version = "1"', "must be a whole number"),
        ("name = Fax", "line 1"),
        ('name =\xa0"Fax"', "there is a no-break space"),
        ("name = \u201cFax\u201d", "there is a left double quotation mark"),
    ],
)
def test_a_wrong_key_or_value_is_named(text, words, tmp_path):
    (tmp_path / "c.toml").write_text(text + "\n")
    refused("serve", "--check", "--config", tmp_path / "c.toml", status=2, words=words)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_configuration_saved_on_windows_is_read(encoding, tmp_path):
    (tmp_path / "c.toml").write_bytes('name = "Büro"\r\nstrict = true\r\n'.encode(encoding))
    assert schema.load(Config, tmp_path / "c.toml", print).name == "Büro"
