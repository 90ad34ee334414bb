"""Which gateway a number goes to, in what form, and which numbers go nowhere. Nothing here connects to anything."""

import re
import subprocess
import sys
from pathlib import Path

import phonenumbers
import pytest

from ippfax import gateways
from ippfax.gateways.base import GatewaySettings
from ippfax.gateways.switchboard import Switchboard
from ippfax.gateways.trunk import Trunk
from ippfax.ipp.errors import StatusError
from ippfax.model.faxout_settings import FaxOut, GatewayEntry
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import Usage

MODEM = "ipp://printer.test"
SETTINGS = GatewaySettings(password_file=None, pins_file=Path("pins.json"), commands={}, mail=Mail())


def board(*entries, country="US", directory=None):
    entries = [GatewayEntry(**{"uri": MODEM} | entry) for entry in entries or [{}]]
    trunks = [Trunk(entry, gateways.make(entry.uri, SETTINGS), country) for entry in entries]
    return Switchboard(FaxOut(country=country, directory=directory or {}), trunks)


def dialled(switchboard, typed):
    route = switchboard.route(typed)
    return route.trunk.dialling(route.number)


def refusal(switchboard, typed):
    with pytest.raises(StatusError) as caught:
        switchboard.route(typed)
    assert caught.value.ipp_status == 0x040B
    return str(caught.value)


@pytest.mark.parametrize(
    "typed",
    [
        "+1 (202) 555-0199",
        "tel:+1-202-555-0199",
        "tel:%2B1%20202%20555%200199",
        "202.555.0199",
        "1 202 555 0199",
        "011 1 202 555 0199",
        "202/555-0199",
        "\u202a+1 202\u2011555\u20110199\u202c",
        "２０２ ５５５ ０１９９",
    ],
)
def test_a_number_is_taken_as_people_type_it(typed):
    assert dialled(board(), typed).dial == "+12025550199"


@pytest.mark.parametrize("typed", ["202 555 0199 x12", "+12025550199 ext. 12", "tel:2025550199pp12", "2025550199,,12"])
def test_an_extension_is_kept_apart_from_the_number(typed):
    to = dialled(board(), typed + ";isub=34")
    assert (to.dial, to.extension, to.subaddress) == ("+12025550199", "12", "34")


@pytest.mark.parametrize(
    "country, entry, typed, dial",
    [
        ("US", {"prefix": "9,"}, "2025550199", "9,12025550199"),
        ("US", {"prefix": "9"}, "+44 20 7946 0000", "9011442079460000"),
        ("US", {"number_format": "national"}, "+12025550199", "2025550199"),
        ("US", {"number_format": "national"}, "+44 20 7946 0000", "011442079460000"),
        ("gb", {"prefix": "9"}, "+44 (0)20 7946 0000", "902079460000"),
        ("GB", {"number_format": "dialled"}, "+12025550199", "0012025550199"),
        ("US", {"uri": "mailto:{number}@fax.test"}, "2025550199", "12025550199"),
        ("US", {"uri": "mailto:FAX={number}@fax.test"}, "2025550199", "+12025550199"),
        ("US", {"numbers": ("2??",)}, "234", "234"),
        (None, {}, "+12025550199", "+12025550199"),
    ],
)
def test_a_gateway_gets_the_form_that_it_wants(country, entry, typed, dial):
    assert dialled(board(entry, country=country), typed).dial == dial


@pytest.mark.parametrize("listed", ["+1 202 555 0199", "(202) 555-0199"])
@pytest.mark.parametrize("typed", ["+12025550199", "202 555 0199", "1-202-555-0199 x3"])
def test_the_directory_comes_first_in_any_form(listed, typed):
    assert board(directory={listed: "ippfax://fax.test"}).route(typed) is None


def test_the_first_gateway_that_matches_is_taken():
    local, rest = {"uri": "ipp://local.test", "numbers": ("+1 202 *",)}, {"uri": "ipp://rest.test", "numbers": ("+1*",)}
    switchboard = board(local, rest)
    assert switchboard.route("2025550199").trunk.label == local["uri"]
    assert switchboard.route("2125550199").trunk.label == rest["uri"]
    assert "nor among the numbers" in refusal(switchboard, "+442079460000")


@pytest.mark.parametrize(
    "country, typed",
    [
        *(("US", typed) for typed in ("911", "9-911", "112", "411", "+1911", "+1 911 555 0100", "911 x1", "91p1")),
        *(("US", typed) for typed in ("+1 900 555 0100", "900 555 0100", "1-900-555-0100", "011 1 900 555 0100")),
        *(("US", typed) for typed in ("9 1 900 555 0100", "10 10 288 1 900 555 0100", "+1 900 155 0100")),
        *(("US", typed) for typed in ("+19005550100 x12", "+1900555;ext=0100", "+19005550100;isub=1", "+190055501001")),
        *(("US", typed) for typed in ("2025550199 x911", "2025550199,,919005550100", "+44 909 879 0000")),
        *(("US", typed) for typed in ("+881 6 1234 5678", "+979 1 2345 6789", "+44 70 1234 5678", "555-0199")),
        *(("GB", typed) for typed in ("999", "9999", "0909 879 0000", "+44 (0)909 879 0000", "+44 0909 879 0000")),
        *(("DE", typed) for typed in ("110", "0112", "+49 112", "+49 110 000", "0900 1234567", "0900 1234567 8901")),
        ("DE", "030 1234567/68"),
        (None, "911"),
        (None, "2025550199"),
    ],
)
def test_no_wildcard_reaches_an_emergency_costly_or_partial_number(country, typed):
    patterns = ("*", "+*", "??", "???", "????", "??????") if country else ("*",)
    assert "does not dial" in refusal(board({"numbers": patterns}, country=country), typed)


def test_every_countrys_example_of_a_premium_number_is_refused_and_of_a_fixed_line_is_not():
    switchboard = board()
    checked = 0
    for region in sorted(phonenumbers.SUPPORTED_REGIONS):
        for kind, goes in (phonenumbers.PhoneNumberType.PREMIUM_RATE, False), (0, True):
            if example := phonenumbers.example_number_for_type(region, kind):
                checked += 1
                assert switchboard.goes_by_telephone(phonenumbers.format_number(example, 0)) == goes, region
    assert checked > 300


def test_a_prefix_or_a_form_cannot_make_an_emergency_number():
    assert "emergency" in refusal(board({"numbers": ("??",), "prefix": "9"}), "11")
    assert "emergency" in refusal(board({"number_format": "digits"}), "+91 11 2345 6789")
    assert dialled(board({"uri": "mailto:{number}@fax.test"}), "+91 11 2345 6789").dial == "911123456789"


@pytest.mark.parametrize(
    "named, typed", [("1-900-555-0100", "+19005550100 x2"), ("911", "911"), ("2025550199 x112",) * 2]
)
def test_a_costly_number_goes_to_the_gateway_that_names_it(named, typed):
    switchboard = board({}, {"uri": "ipp://named.test", "numbers": (named,)})
    assert switchboard.route(typed).trunk.label == "ipp://named.test"
    assert "premium" in refusal(switchboard, "+19005550101")


@pytest.mark.parametrize(
    "uri, typed",
    [
        ("mailto:{number}@fax.test", "2025550199x1"),
        ("mailto:{number}@fax.test", "2025550199;isub=1"),
        (MODEM, "2025550199;isub=01"),
    ],
)
def test_a_part_that_the_gateway_cannot_pass_on_is_refused_and_not_dropped(uri, typed):
    assert re.search("extension|subaddress", refusal(board({"uri": uri}), typed))


@pytest.mark.parametrize(
    "entry, words",
    [
        ({"uri": ""}, "needs a uri"),
        ({"uri": "hylfax://host.test"}, "did you mean 'hylafax'"),
        ({"uri": "ipps://fax:hunter2@printer.test"}, r"fax:\*\*\*@.*password_file"),
        ({"uri": "ipps://fax@printer.test"}, "go together"),
        ({"uri": "mailto:fax@fax.test"}, "place for the number"),
        ({"uri": "mailto:fax@{number}.test"}, "place for the number"),
        ({"uri": "mailto:{nummer}@fax.test"}, "not one of"),
        ({"uri": "mailto:{number}@fax.test?formt=pdf"}, "did you mean 'format'"),
        ({"uri": "mailto:{number}@fax.test?subject=a%0Ab"}, "one line"),
        ({"uri": "mailto:{number}@fax.test", "prefix": "9,"}, "mail address"),
        ({"uri": "command:none"}, "has no 'none'"),
        ({"numbers": ("202*",)}, "country's code"),
        ({"numbers": ("+1202",)}, r'write "\+1202\*"'),
        ({"numbers": ("all",)}, "neither a number"),
        ({"numbers": ()}, "is empty"),
        ({"prefix": "9;"}, "only digits"),
        ({"prefix": "9", "number_format": "e164"}, "cannot follow"),
        ({"lines": 0}, "more than 0"),
    ],
)
def test_a_wrong_gateway_is_named_with_what_to_do(entry, words):
    with pytest.raises(Usage, match=words):
        board(entry)


def test_a_server_without_telephone_gateways_loads_none_of_them():
    script = """
import sys
import ippfax.daemon.outgoing, ippfax.services.sending
assert not {"phonenumbers", "smtplib", "ippfax.gateways.trunk", "ippfax.gateways.printer"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "country, entry, typed, words",
    [
        ("US", {}, "202-911-1234", "emergency"),
        (None, {}, "+1 202 911 1234", "emergency"),
        ("US", {}, "202-411-1234", "short number"),
        ("DE", {}, "030 110123", "emergency"),
        ("DE", {}, "030 118331", "short number"),
        ("DE", {"prefix": "0"}, "011833", "numbering plan"),
        ("DE", {"prefix": "0"}, "01013 09001234567", "does not dial"),
        ("DE", {"number_format": "digits"}, "+1 202 555 0199", None),
        *(("US", {"number_format": "national"}, f"+1{n}", "numbering plan") for n in ("4115550100", "9885550100")),
        ("US", {"number_format": "national"}, "+10116834002", "numbering plan"),
        ("US", {"number_format": "national"}, "+1 202 555 0100", None),
        ("DE", {"prefix": "0"}, "089 12345-6789", None),
        ("AT", {"prefix": "0"}, "01 58801-123456", None),
        ("BR", {"number_format": "national"}, "(11) 2345-6789", None),
        ("FR", {}, "02 18 12 34 56", None),
        ("US", {"numbers": ("+1 202 911 1234",)}, "202-911-1234", None),
    ],
)
def test_a_wildcard_needs_a_valid_number_that_hides_no_short_one(country, entry, typed, words):
    switchboard = board(entry, country=country)
    if words:
        assert words in refusal(switchboard, typed)
    else:
        assert switchboard.goes_by_telephone(typed)
