import subprocess
import sys

import pytest

from ippfax.common import tel_uri
from ippfax.common.telephone import read_number
from ippfax.gateways.directory import Directory


def host_for(entries, typed):
    found = Directory({number: f"ippfax://{host}" for number, host in entries.items()}).find(tel_uri.parse(typed))
    return found and found.host


@pytest.mark.parametrize("listed", ["+1 (555) 0100", "+49 030 1234567", "+44 (0)20 7946 0000", "030/1234567", "12"])
def test_a_directory_finds_what_a_sender_makes_of_its_own_entry(listed):
    assert host_for({"+49 30 7654321": "other", listed: "wanted"}, read_number(listed)) == "wanted"


def test_a_directory_does_not_take_another_countrys_number_for_a_national_one():
    assert host_for({"030 1234567": "berlin"}, "+31 30 1234567") is None


@pytest.mark.parametrize(
    "typed, host",
    [
        ("tel:+15550100", "desk"),
        ("tel:+15550100;ext=12", "sales"),
        ("tel:+1-555-0100p12", "sales"),
        ("tel:+15550100;ext=12;isub=9", "sales"),
        ("tel:+15550100;isub=7", "stores"),
        ("tel:+15550100;ext=99", "desk"),
        ("tel:+15550101", None),
    ],
)
def test_an_extension_or_a_subaddress_has_its_own_entry_or_else_the_numbers(typed, host):
    entries = {"+1 555 0100": "desk", "+1 555 0100 x12": "sales", "+15550100;isub=7": "stores", "+15550101 x1": "one"}
    assert host_for(entries, typed) == host


def test_a_directory_is_loaded_and_searched_without_phonenumbers():
    script = """
import sys
from ippfax.common import tel_uri
from ippfax.gateways.directory import Directory
from ippfax.model.settings import FaxOut
settings = FaxOut(directory={"+49 30/1234567": "ippfax://fax.example.org"})
assert Directory(settings.directory).find(tel_uri.parse("tel:+49301234567"))
assert "phonenumbers" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
