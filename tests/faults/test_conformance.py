"""CUPS's conformance suites. None of them names an address, and their tests of Print-URI are skipped."""

import re
from pathlib import Path

import pytest

from ippfax.ipp.constants import Operation
from support import needs, numbered, servers

SUITES = Path("/usr/share/cups/ipptool")
# What the design forbids, and what we do not announce.
NOT_OFFERED = "URI|PostScript|Duplex|Standard Sheet|2-Up|with copies|hold-until|Release-Job|Quality"
# The suite lists open jobs only for a printer that has not finished by the time that it answers Print-Job.
NEEDS_AN_OPEN_JOB = "Get-Jobs Operation"
RASTER_TYPES = {"black-1": (3, 1), "sgray-8": (18, 8), "srgb-8": (19, 8)}  # CUPS's colour space, and the bits.


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("daemon")) as daemon:
        yield daemon


def results(daemon, suite, *flags, folder=None):
    """Each test's name, by its verdict. ipptool exits with an error if any has failed."""
    documents = folder or needs.shared("corpus/documents")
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


def test_the_tests_of_get_jobs_that_need_an_open_job_pass_with_one(serve, tmp_path):
    suite = (SUITES / "ipp-1.1.test").read_text().replace("SKIP-IF-DEFINED PRINT_JOB_COMPLETED", "")
    # This one would wait for ever for the open job.
    suite = suite.replace('NAME "Get-Job-Attributes Until Job Complete"', 'NAME "Wait" SKIP-IF-DEFINED NOPRINT')
    create = """{ OPERATION Create-Job GROUP operation ATTR charset attributes-charset utf-8
        ATTR language attributes-natural-language en ATTR uri printer-uri $uri ATTR name requesting-user-name $user }"""
    # Most of them would pass on an empty list too.
    required = suite.replace("EXPECT ?job-id OF-TYPE", "EXPECT job-id OF-TYPE")
    (tmp_path / "open.test").write_text(f"{create}\n{required}")
    verdicts = results(serve(), tmp_path / "open.test", "-d", "NOPRINT=1")
    assert verdicts["FAIL"] == []
    assert sum(NEEDS_AN_OPEN_JOB in name for name in verdicts["PASS"]) == 7


def make_samples(folder):
    """The suite's rasters are not distributed with it, so a page by Ghostscript stands in for each that we announce."""
    page = numbered.pdf(2, size=(144, 360))
    for name in set(re.findall(r"FILE (pwg-raster-samples\S+)", (SUITES / "ipp-everywhere.test").read_text())):
        dpi, kind = re.match(r"pwg-raster-samples-(\d+)dpi/([^/]+)/", name).groups()
        sample = folder / f"{dpi}-{kind}"
        if not sample.exists():
            space, bits = RASTER_TYPES.get(kind, RASTER_TYPES["black-1"])
            flags = ["-sDEVICE=pwgraster", f"-r{dpi}", f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}"]
            needs.run("gs", "-q", *flags, "-o", sample, "-", input=page)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).symlink_to(sample)


def test_ipp_everywhere_has_no_failure(daemon, tmp_path):
    make_samples(tmp_path)
    for path in needs.shared("corpus/documents").iterdir():
        (tmp_path / path.name).symlink_to(path)
    verdicts = results(daemon, "ipp-everywhere.test", folder=tmp_path)
    assert sum("dpi" in name for name in verdicts["PASS"]) >= 50
    assert numbered.numbers_in(daemon.inbox()[-1]) == [2]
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
