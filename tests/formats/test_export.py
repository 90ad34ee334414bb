"""Every format is open to the dir sink and to `inbox export`."""

import pytest

from ippfax.export.rendition import NAMES
from support import builder
from support.cli import ippfax as command
from support.daemon import Daemon
from support.pictures import by_pdfium, differences, ink

# The profile that each PDF format claims.
PROFILES = {"pdf": "pdfis", "pdfax": "pdfax", "pdfraster": "pdfraster", "pdfa": "pdfraster", "pdfx": "pdfx1a"}


@pytest.fixture(scope="module")
def sinks(tmp_path_factory):
    """Has a folder for each format."""
    return tmp_path_factory.mktemp("sinks")


@pytest.fixture(scope="module")
def daemon(sinks, tmp_path_factory):
    """A daemon that has delivered one fax in every format."""
    flags = []
    for name in NAMES:
        flags += ["--sink", f"dir:{sinks}/{name}?format={name}"]
    daemon = Daemon(tmp_path_factory.mktemp("daemon"), tuple(flags), "").start()
    try:
        daemon.print(builder.plain().bytes())
        daemon.delivered()
        yield daemon
    finally:
        daemon.kill()
    assert "Traceback" not in daemon.log


def assert_is_the_fax(path, profile):
    assert command("check", path, "--json").json["profile"] == profile
    assert differences(by_pdfium(path.read_bytes()), [ink(seed=0)], 5) < 2


@pytest.mark.parametrize("name", PROFILES)
def test_the_dir_sink_writes_each_pdf_format(name, daemon, sinks):
    (path,) = (sinks / name).iterdir()
    assert_is_the_fax(path, PROFILES[name])


@pytest.mark.parametrize("name", ["ps", "pclm"])
def test_the_dir_sink_writes_one_file_in_a_printers_format(name, daemon, sinks):
    assert len(list((sinks / name).iterdir())) == 1


@pytest.mark.parametrize("name", PROFILES)
def test_export_writes_each_pdf_format(name, daemon, tmp_path):
    folder = tmp_path / "export"
    folder.mkdir()
    command("inbox", "export", 1, "--format", name, "-o", folder / "exported", "--data-dir", daemon.data)
    (path,) = folder.iterdir()
    assert_is_the_fax(path, PROFILES[name])
