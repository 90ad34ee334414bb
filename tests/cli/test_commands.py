import os
import re
import subprocess
import sys

import pytest

from support import builder, surface
from support.cli import COMMAND, ippfax

FAX = builder.plain().bytes()
# Each command's words, without the "ippfax" before them.
COMMANDS = [" ".join(path[1:]) for path, _ in surface.commands() if len(path) > 1]
LISTINGS = [command for command in COMMANDS if command.endswith(("list", "history", "status", "discover", "show"))]
HEAVY = {"numpy", "aiohttp", "asyncio", "cryptography", "PIL", "pypdfium2", "pikepdf", "rich"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(command):
    assert re.search(r"Examples?:\n.*ippfax ", ippfax(*command.split(), "--help").out)


@pytest.mark.parametrize("command", LISTINGS)
def test_every_listing_has_json(command):
    assert "--json" in ippfax(*command.split(), "--help").out


def loaded(*arguments, input=b""):
    """The top-level packages that a command imports."""
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], input=input, capture_output=True
    )
    assert done.returncode == 0
    return set(re.findall(r"\| +(\w+)", done.stderr.decode()))


@pytest.mark.parametrize("command", ["--help", "render - -o -", "history", "contact list", "trust list", "send --help"])
def test_help_listings_and_plain_rendering_load_nothing_heavy(command):
    packages = loaded(*command.split(), input=FAX)
    assert "click" in packages
    assert not HEAVY & packages


def test_the_completion_script_calls_us_back():
    assert "_IPPFAX_COMPLETE=bash_complete" in ippfax("completion", "bash").out


@pytest.mark.parametrize(
    "words, expected", [("se", ["send", "serve"]), ("send al", ["alice"]), ("render --co", ["--color"])]
)
def test_the_shell_completes_commands_contacts_and_options(words, expected):
    ippfax("contact", "add", "alice", "ippfax://a.example")
    asked = {
        "_IPPFAX_COMPLETE": "bash_complete",
        "COMP_WORDS": f"ippfax {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    said = subprocess.run(COMMAND, env=os.environ | asked, capture_output=True, text=True).stdout
    assert re.findall(r"plain,(\S+)", said) == expected
