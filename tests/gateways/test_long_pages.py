"""A long page goes on the line as several sheets, and it is those that are charged, compared and reported."""

import io

import pytest
from PIL import Image

from ippfax.ipp.constants import NOTES, Operation
from support import peers
from support.daemon import until
from support.gateways import NUMBER, FaxPrinter, Provider, ask, ended, faxout, gateway, queue, reason, start, statuses
from support.pictures import at_dpi, encode, ink
from support.rig import tiff_pages


@pytest.fixture(scope="module")
def fax():
    """Two pages, of which the second takes three sheets."""
    long_page = Image.new("1", (2480, 9000), 1)
    long_page.paste(0, (100, 100, 110, 8900))
    return encode(at_dpi(ink(600, 400)), at_dpi(long_page))


@pytest.fixture
def provider():
    with peers.serving(Provider()) as server:
        yield server


def test_sheets_are_charged_compared_reported_and_noted(serve, provider, fax, tmp_path):
    daemon = start(serve, faxout(provider.tables(tmp_path), more="pages_per_day = 11"))
    provider.script[NUMBER] = [{"status": "success", "pages": 4}, {"status": "dialing", "pages": 1}]
    whole = queue(daemon, NUMBER, fax=fax)
    assert ended(daemon, whole) == "delivered"
    assert len(tiff_pages(io.BytesIO(provider.calls_to(NUMBER)[0]["tiff"]))) == 4
    assert statuses(daemon, whole)[0].one("images-completed", int) == 4
    assert ask(daemon, Operation.GET_JOB_ATTRIBUTES, whole).job.all(NOTES, str) == [
        "page 2 is too long for one sheet and was cut into several, which makes 4 sheets in all"
    ]

    short = queue(daemon, NUMBER, fax=fax)
    until(lambda: statuses(daemon, short)[0].one("images-completed", int))
    daemon.kill()
    provider.calls_to(NUMBER)[1].update(status="success", pages=2)
    daemon.start()
    assert ended(daemon, short) == "unknown"
    assert "only 2 of 4 pages" in reason(daemon, short)

    over = queue(daemon, NUMBER, fax=fax)
    assert ended(daemon, over) == "failed"
    assert "needs 4 pages by telephone, and only 3 are left" in reason(daemon, over)
    assert len(provider.calls) == 2
    assert ended(daemon, queue(daemon, NUMBER)) == "delivered"  # The refusal has cost nothing.


def test_a_pdf_is_charged_the_sheets_that_a_line_needs_for_it(serve, provider, fax, tmp_path):
    tables = provider.tables(tmp_path).replace("follow=yes", "follow=yes&format=pdf")
    daemon = start(serve, faxout(tables, more="pages_per_day = 3"))
    job_id = queue(daemon, NUMBER, fax=fax)
    assert ended(daemon, job_id) == "failed"
    assert "needs 4 pages" in reason(daemon, job_id)
    assert not provider.calls


def test_a_printer_that_counts_too_few_sheets_has_not_delivered(serve, fax):
    with peers.serving(FaxPrinter()) as printer:
        daemon = start(serve, faxout(gateway(printer.uri)))
        job_id = queue(daemon, NUMBER, fax=fax)
        assert ended(daemon, job_id) == "unknown"
        assert "2 of 4 pages" in reason(daemon, job_id)
