import re

import pytest

from support.cli import ippfax
from support.consuming import pnm_pages
from support.pictures import at_dpi, by_pdfium, differences, encode, ink

FLAGS = ("-o", "-", "--format", "pnm", "--color", "mono")


@pytest.fixture(scope="module", params=[[1], [1, 3, 2, 4], [1, 3, 5, 2, 4]], ids=len)
def scanned_order(request):
    return request.param


@pytest.fixture(scope="module")
def fax(scanned_order):
    return encode(*map(at_dpi, pictures(scanned_order)), duplex_scan=True)


def pictures(numbers):
    return [ink(seed=number) for number in numbers]


def test_pages_from_a_file_come_in_reading_order(fax, scanned_order, tmp_path):
    (tmp_path / "fax.pdf").write_bytes(fax)
    pages = pnm_pages(ippfax("render", tmp_path / "fax.pdf", *FLAGS).data)
    assert differences(pages, pictures(sorted(scanned_order))) == 0


def test_other_readers_see_the_pages_in_reading_order(fax, scanned_order):
    assert differences(by_pdfium(fax), pictures(sorted(scanned_order))) == 0


def test_pages_from_a_pipe_come_as_scanned_and_are_labelled(fax, scanned_order):
    piped = ippfax("render", "-", *FLAGS, input=fax).data
    assert [int(label) for label in re.findall(rb"P4\n# page (\d+)", piped)] == scanned_order[1:]
    assert differences(pnm_pages(piped), pictures(scanned_order)) == 0
