"""What the daemon's own conversion has to say stays with the fax, and reaches everybody who sees it."""

import pytest

from ippfax.ipp.constants import NOTES, Operation
from ippfax.workers.tasks import conversion
from support import builder
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD, until
from support.far_ends import Mailroom
from support.faxout import AS_ALICE, start_sender, states, to, via
from support.pdf_sources import annotated
from support.pictures import photo, saved
from support.relay import mailing, relaying

WITH_ATTACHMENT = annotated("FileAttachment")
WARNING = "the document: page 1: an attached file is not sent, only its icon"


@pytest.fixture(scope="module")
def reply(shared_daemon):
    """The answer to fax 1, which has a warning. Fax 2 has none."""
    shared_daemon.add_user("alice", "--admin")
    answer = shared_daemon.print(WITH_ATTACHMENT)
    shared_daemon.print(builder.plain().bytes())
    return answer


def test_the_sender_is_told(reply):
    assert reply.job.text("job-state-reasons") == "job-completed-with-warnings"


def test_a_photo_that_is_only_fitted_to_the_paper_has_no_warning(serve):
    daemon = serve()
    answer = daemon.print(saved(photo(), "JPEG"))
    assert answer.job.text("job-state-reasons") == "job-completed-successfully"
    assert [fax["notes"] for fax in daemon.inbox()] == [[]]


def test_the_job_has_the_warning_for_its_owner(serve):
    daemon = serve()
    connection = daemon.connect()
    daemon.print(WITH_ATTACHMENT, on=connection)
    assert daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": 1}, on=connection).job.all(NOTES, str) == [WARNING]
    assert daemon.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": 1}).job.all(NOTES, str) == []


def test_the_commands_show_it(reply, shared_daemon):
    assert [fax["notes"] for fax in shared_daemon.inbox()] == [[WARNING], []]
    assert WARNING in ippfax("inbox", "show", 1, "--data-dir", shared_daemon.data).out
    assert ippfax("inbox", "list", "--data-dir", shared_daemon.data).out.count("with warnings") == 1


def test_the_web_inbox_shows_it(reply, shared_daemon):
    browser = Browser(shared_daemon).log_in("alice")
    assert browser.ask("GET", "/inbox").text.count("1 warning") == 1
    assert WARNING in browser.ask("GET", "/inbox/1").text
    assert "may differ" not in browser.ask("GET", "/inbox/2").text


def test_a_mail_has_it(serve):
    mailroom = Mailroom()
    with relaying(mailroom) as port:
        mailing(serve, port).print(WITH_ATTACHMENT)
        ((_, mail),) = until(lambda: mailroom.mails)
    assert f"Warning: {WARNING}" in mail.get_body().get_content()


def test_an_outgoing_job_keeps_it_across_a_restart(serve, monkeypatch):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    receiver = serve()
    sender = start_sender(serve, receiver)
    sender.print(WITH_ATTACHMENT, job=to(receiver.url), **AS_ALICE)
    until(lambda: states(sender) == [["delivered"]])
    sender.kill()
    sender.start()
    job = sender.ipp(Operation.GET_JOB_ATTRIBUTES, {"job-id": 1}, **AS_ALICE).job
    assert job.text("job-state-reasons") == "job-completed-with-warnings"
    assert ippfax("queue", "list", "--json", *via(sender)).json[0]["notes"] == [WARNING]
    assert WARNING in Browser(sender).log_in("alice").ask("GET", "/inbox/queue").text


def test_warnings_that_are_not_kept_are_counted():
    kept = conversion._to_keep([f"page {number}:\nblank" for number in range(1, 24)])
    assert kept[0] == "page 1: blank"
    assert kept[19:] == ("page 20: blank", "and at least 3 more warnings")
