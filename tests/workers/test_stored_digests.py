"""A stored document whose bytes have changed is neither forwarded nor pictured in a report."""

import pytest

from ippfax.ipp.constants import Operation
from support import builder
from support.browser import Browser
from support.daemon import free_port

FAX = builder.plain().bytes()


@pytest.fixture
def daemon(serve):
    started = serve(config='[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]')
    started.add_user("alice", "--admin")
    return started


def change_the_document(daemon):
    (path,) = daemon.stored_files()
    path.write_bytes(path.read_bytes().replace(b"0011", b"0012"))  # It is still a sound fax.


def test_a_changed_fax_is_not_forwarded(daemon):
    daemon.print(FAX)
    change_the_document(daemon)
    answer = Browser(daemon).log_in("alice").ask("POST", "/inbox/1/forward", {"destinations": daemon.url})
    assert "digest has changed" in answer.text
    assert len(daemon.stored_files()) == 1


def test_a_changed_outgoing_fax_gets_no_report(daemon):
    job = {"destination-uris": [{"destination-uri": f"ippfax://127.0.0.1:{free_port()}"}]}
    daemon.ipp(Operation.PRINT_JOB, job=job, data=FAX, path="/ipp/faxout", user="alice")
    change_the_document(daemon)
    answer = Browser(daemon).log_in("alice").ask("GET", "/inbox/queue/1/report.pdf")
    assert "digest has changed" in answer.text
