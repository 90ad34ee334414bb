"""CUPS's conformance suites. None of them names an address, and their tests of Print-URI are skipped."""

import re
from pathlib import Path

import pytest

from ippfax.ipp.constants import Operation
from support import needs, servers

SUITES = Path("/usr/share/cups/ipptool")
# What the design forbids, and what we do not announce.
NOT_OFFERED = "URI|PostScript|Duplex|Standard Sheet|2-Up|with copies|hold-until|Release-Job|Quality"
# The suite lists open jobs only for a printer that has not finished by the time that it answers Print-Job.
NEEDS_AN_OPEN_JOB = "Get-Jobs Operation"


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("daemon")) as daemon:
        yield daemon


def results(daemon, suite, *flags):
    """Each test's name, by its verdict. ipptool exits with an error if any has failed."""
    documents = needs.shared("corpus/documents")
    said = needs.run("ipptool", "-tI", "-V", "2.0", *flags, "-f", "onepage-a4.pdf", daemon.uri, suite, cwd=documents)
    verdicts = {"PASS": [], "SKIP": [], "FAIL": []}
    for name, verdict in re.findall(r"^\s+(.*?)\s+\[(PASS|SKIP|FAIL)\]$", said.decode(), re.MULTILINE):
        verdicts[verdict].append(name)
    print(suite, {verdict: len(names) for verdict, names in verdicts.items()})
    return verdicts


def test_ipp_2_0_has_no_failure_and_skips_only_what_is_not_offered(daemon):
    verdicts = results(daemon, "ipp-2.0.test", "-T", "60")
    assert verdicts["FAIL"] == []
    assert len(verdicts["PASS"]) >= 33
    others = [name for name in verdicts["SKIP"] if not re.search(f"{NOT_OFFERED}|{NEEDS_AN_OPEN_JOB}", name)]
    assert others == ["RFC 8011 section 4.2.4: Create-Job Operation"]  # It leads up to Send-URI.


def test_the_tests_of_get_jobs_that_need_an_open_job_pass_with_one(daemon, tmp_path):
    suite = (SUITES / "ipp-1.1.test").read_text().replace("SKIP-IF-DEFINED PRINT_JOB_COMPLETED", "")
    create = """{ OPERATION Create-Job GROUP operation ATTR charset attributes-charset utf-8
        ATTR language attributes-natural-language en ATTR uri printer-uri $uri ATTR name requesting-user-name $user }"""
    # Most of them would pass on an empty list too.
    required = suite.replace("EXPECT ?job-id OF-TYPE", "EXPECT job-id OF-TYPE")
    (tmp_path / "open.test").write_text(f"{create}\n{required}")
    verdicts = results(daemon, tmp_path / "open.test", "-d", "NOPRINT=1")
    assert verdicts["FAIL"] == []
    assert sum(NEEDS_AN_OPEN_JOB in name for name in verdicts["PASS"]) == 7


def test_ipp_everywhere_has_no_failure(daemon):
    verdicts = results(daemon, "ipp-everywhere.test")
    assert verdicts["FAIL"] == []
    assert any("5100.14" in name for name in verdicts["PASS"])


def test_each_icon_is_served(daemon):
    uris = daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES).printer.all("printer-icons", str)
    widths = []
    for uri in uris:
        connection = daemon.connect()
        connection.request("GET", uri.partition(str(daemon.port))[2])
        widths.append(int.from_bytes(connection.getresponse().read()[16:20]))
    assert widths == [48, 128, 512]
