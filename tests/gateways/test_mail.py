"""Fax by mail, through a real SMTP server."""

import asyncio

import pytest

from ippfax.ipp.constants import Operation
from support import servers
from support.cli import ippfax
from support.daemon import until
from support.far_ends import Mailroom
from support.gateways import FAX, ask, ended, faxout, gateway, mail_server, queue, reason
from support.pictures import by_mupdf
from support.produced import recognized
from support.relay import relaying

REFUSALS = {"12025550141@fax.test": "550 5.1.1 no such number", "12025550142@fax.test": "450 4.2.0 later"}


class Service(Mailroom):
    async def before_answer(self, server):
        if self.mails[-1][0].startswith("12025550143"):
            server.transport.abort()
            await asyncio.sleep(0)

    def to(self, address):
        return [message for recipient, message in self.mails if recipient == address]


@pytest.fixture(scope="module")
def service():
    mailroom = Service(on_recipient=REFUSALS.get)
    with relaying(mailroom) as mailroom.port:
        yield mailroom


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, service):
    folder = tmp_path_factory.mktemp("mail")
    (folder / "code").write_text("s3cret\n")
    config = faxout(
        gateway("mailto:FAX={number}@rfc.test", numbers=["+1 202 555 0110"]),
        gateway(
            "mailto:in@pdf.test?format=pdf&subject={password} {number}",
            numbers="+1 202 555 012?",
            password_file="code",
            number_format="national",
        ),
        gateway("mailto:{number}@fax.test"),
        mail_server(service.port),
    )
    with servers.running(folder, config=config) as started:
        started.add_user("alice")
        yield started


def test_a_fax_is_one_tiff_without_a_body_and_is_handed_over_wherever_that_is_said(daemon, service):
    job_id = queue(daemon, "202-555-0199", confirmation_sheet_print=True)
    assert ended(daemon, job_id) == "handed-over"
    (message,) = service.to("12025550199@fax.test")
    (part,) = message.iter_parts()
    assert message["MIME-Version"] == "1.0"
    assert part.get_content_type() == "image/tiff"
    assert part.get_content() == ippfax("render", "-", "-o", "-", "--format", "faxtiff", input=FAX).data

    assert ask(daemon, Operation.GET_JOB_ATTRIBUTES, job_id).job.all("job-state-reasons", str) == ["queued-in-device"]
    (sheet,) = until(daemon.inbox)
    pdf = ippfax("inbox", "export", sheet["id"], "-o", "-", "--data-dir", daemon.data).data
    for said in (daemon.log, daemon.get("/metrics")[1], recognized(by_mupdf(pdf, 150)[0]).lower()):
        assert "handed-over" in said
        assert not [line for line in said.splitlines() if "delivered" in line and not line.startswith("#")]


def test_rfc_3192s_form_carries_the_extension_and_the_subaddress(daemon, service):
    assert ended(daemon, queue(daemon, "2025550110;ext=12;isub=034")) == "handed-over"
    assert len(service.to("FAX=+12025550110/POSTD=12/T33S=034@rfc.test")) == 1


def test_a_service_can_have_pdf_and_the_number_and_its_code_in_the_subject(daemon, service):
    assert ended(daemon, queue(daemon, "+12025550120")) == "handed-over"
    (message,) = service.to("in@pdf.test")
    assert message["Subject"] == "s3cret 2025550120"
    assert [(part.get_content_type(), part.get_content()) for part in message.iter_parts()] == [
        ("application/pdf", FAX)
    ]
    assert "s3cret" not in daemon.log


@pytest.mark.parametrize("number, retries, words", [("+12025550141", 5, "refused it: 550"), ("+12025550142", 1, "450")])
def test_a_mail_that_is_not_taken_fails_with_the_servers_words(daemon, number, retries, words):
    job_id = queue(daemon, number, number_of_retries=retries)
    assert ended(daemon, job_id) == "failed"
    assert words in reason(daemon, job_id)
    assert daemon.log.count(f"{number}, will retry") == (words == "450")


def test_a_mail_without_an_answer_is_unknown_and_is_not_sent_again(daemon, service):
    assert ended(daemon, queue(daemon, "+12025550143")) == "unknown"
    assert len(service.to("12025550143@fax.test")) == 1
