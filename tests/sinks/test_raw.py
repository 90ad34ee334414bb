"""What raw printers are given when their URI leaves something out."""

import re

import pytest

from ippfax.export.rendition import Rendition
from ippfax.pdfis.errors import Usage
from support.cli import ippfax, refused
from support.pictures import at_dpi, encode, ink


def test_serve_and_doctor_warn_of_it_and_of_no_other(serve, tmp_path):
    daemon = serve("--sink", f"device:{tmp_path}/unnamed", "--sink", f"device:{tmp_path}/named?format=pwg")
    (line,) = [line for line in daemon.log.splitlines() if "warning" in line]
    assert f"device:{tmp_path}/unnamed names no format" in line
    assert "?format=pcl" in line

    report = ippfax("doctor", "--json", "--data-dir", daemon.data).json
    (warning,) = [finding for finding in report["findings"] if finding["verdict"] == "warning"]
    assert report["healthy"]
    assert f"device:{tmp_path}/unnamed names no format" in warning["message"]
    assert "?format=pcl" in warning["advice"]
    assert "Found no problem, but 1 warning." in ippfax("doctor", "--data-dir", daemon.data).out


def test_a_check_of_the_configuration_warns_and_passes():
    done = ippfax("serve", "--check", "--sink", "socket://127.0.0.1")
    assert "names no format" in done.err
    assert "valid" in done.out


def test_a_resolution_that_pcl_lacks_is_refused_at_the_start():
    refused("serve", "--check", "--sink", "socket://127.0.0.1?format=pcl&dpi=203", status=2, words="203 dpi")
    with pytest.raises(Usage, match="PCL has no resolution of 203 dpi"):
        Rendition(format="pcl", dpi=203)


def test_a_page_that_is_larger_than_any_paper_of_pcl_is_printed_on_a_common_one(serve, tmp_path):
    daemon = serve("--sink", f"device:{tmp_path}/printer?format=pcl&dpi=75")
    daemon.print(encode(at_dpi(ink(4961, 7016))))
    daemon.delivered()
    assert re.findall(rb"\x1b&l(\d+)A", (tmp_path / "printer").read_bytes()) == [b"3"]  # Legal.
