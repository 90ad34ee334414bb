"""Telephone gateways under kills, outages and reloads, the limit of pages, and real IPP servers as the far end."""

import asyncio
import contextlib
import datetime
import signal
import smtplib
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippfax.common import schema
from ippfax.daemon import outgoing
from ippfax.daemon.config import Config
from ippfax.ipp.constants import Operation, Status
from ippfax.model.errors import GatewayDown
from support import builder, needs, peers
from support.cli import COMMAND, ippfax
from support.daemon import PASSWORD, free_port, until
from support.data_folders import sql
from support.far_ends import Mailroom
from support.faxout import AS_ALICE, to
from support.gateways import (
    FAX,
    NUMBER,
    FaxPrinter,
    Provider,
    ask,
    ended,
    fax_job,
    faxout,
    gateway,
    mail_server,
    offer,
    outcomes,
    queue,
    reason,
    start,
    statuses,
)
from support.relay import relaying

# A daemon that kills itself at one point. The points are just before and just after each record of a call.
_DYING = """
import itertools, os, signal, sys
from ippfax.storage.jobs import JobRepository
points = itertools.count()
def dying(record):
    def wrapped(*arguments, **keywords):
        if next(points) == {point}: os.kill(os.getpid(), signal.SIGKILL)
        result = record(*arguments, **keywords)
        if next(points) == {point}: os.kill(os.getpid(), signal.SIGKILL)
        return result
    return wrapped
JobRepository.begin_call = dying(JobRepository.begin_call)
JobRepository.change_call = dying(JobRepository.change_call)
from ippfax.cli import main
sys.exit(main())
"""


@contextlib.contextmanager
def far_end(kind, folder):
    """Gives the gateway's tables, and a function that counts the faxes that have been dialled."""
    if kind == "mail":
        mailroom = Mailroom()
        with relaying(mailroom) as port:
            yield gateway("mailto:{number}@fax.test") + mail_server(port), lambda: len(mailroom.mails)
    elif kind == "printer":
        with peers.serving(FaxPrinter()) as printer:
            yield gateway(printer.uri), lambda: len(printer.dialled)
    else:
        with peers.serving(Provider()) as provider:
            yield provider.tables(folder), lambda: len(provider.calls)


ONCE = ("delivered", 1)
MAILED = ("handed-over", 1)
# For each point, the outcome and the number of calls. `unknown` is where the record cannot tell the two sides apart.
AFTER_KILL = {
    "mail": [MAILED, MAILED, MAILED, ("unknown", 0), ("unknown", 1), MAILED],
    "command": [ONCE, ONCE, ONCE, ("unknown", 0), ONCE, ONCE, ONCE, ONCE],
    "printer": [ONCE] * 8,
}


@pytest.mark.parametrize(
    "kind, point", [(kind, point) for kind in AFTER_KILL for point in range(len(AFTER_KILL[kind]))]
)
def test_a_kill_at_any_step_neither_loses_a_fax_in_silence_nor_dials_it_twice(serve, tmp_path, kind, point):
    with far_end(kind, tmp_path) as (tables, dialled):
        dying = [sys.executable, "-c", _DYING.format(point=point)]
        daemon = start(serve, faxout(tables, more="retries = 0"), command=dying)
        with contextlib.suppress(OSError):  # It may die before it has answered.
            queue(daemon, NUMBER)
        assert daemon.process.wait(45) == -signal.SIGKILL
        daemon.command = COMMAND
        daemon.start()
        assert (ended(daemon, 1), dialled()) == AFTER_KILL[kind][point]


def test_a_cancellation_that_the_gateway_has_not_heard_reaches_the_call_after_a_restart(serve):
    is_off = []
    with peers.serving(FaxPrinter(lambda handler, *_: is_off and handler.answer(b"", 503))) as printer:
        printer.ending = fax_job(5, 5)
        daemon = start(serve, faxout(gateway(printer.uri)))
        job_id = queue(daemon, NUMBER)
        until(lambda: printer.dialled)
        is_off.append(True)
        until(lambda: "is down" in reason(daemon, job_id))
        assert ask(daemon, Operation.CANCEL_JOB, job_id).status == Status.OK
        assert outcomes(daemon, job_id) == ["sending"]
        daemon.kill()
        is_off.clear()
        daemon.start()
        assert ended(daemon, job_id) == "canceled"
        assert (printer.table[1]["job-state"], len(printer.dialled)) == (7, 1)


def test_a_gateway_that_is_down_or_hung_holds_up_nothing_and_uses_up_no_try(serve, tmp_path):
    mail_port = free_port()
    with socket.create_server(("127.0.0.1", 0), backlog=100) as hung, peers.serving(Provider()) as provider:
        config = faxout(
            gateway("mailto:{number}@fax.test", numbers="+1 202 555 011?"),
            gateway(f"ipp://127.0.0.1:{hung.getsockname()[1]}", numbers="+1 202 555 012?", lines=20),
            provider.tables(tmp_path),
            mail_server(mail_port),
            more='retries = 0\nallow = ["127.0.0.1:*"]',
        )
        daemon = start(serve, config)
        waiting = queue(daemon, "+12025550110")
        stuck = queue(daemon, *(f"+1202555012{digit}" for digit in range(10)))
        assert ended(daemon, queue(daemon, NUMBER)) == "delivered"
        assert ended(daemon, queue(daemon, daemon.url)) == "delivered"
        until(lambda: "the gateway is down" in reason(daemon, waiting))
        ask(daemon, Operation.CANCEL_JOB, stuck)
        until(lambda: set(outcomes(daemon, stuck)) == {"canceled"}, 10)
        mailroom = Mailroom()
        with relaying(mailroom, mail_port):
            assert ended(daemon, waiting) == "handed-over"
        assert mailroom.addresses == ["12025550110@fax.test"]
        assert "mailto:{number}@fax.test is up again" in daemon.log


def test_a_mail_server_that_will_not_relay_is_down_and_fails_no_fax(serve):
    refusals = ["554 5.7.1 <x>: Relay access denied"]
    mailroom = Mailroom(on_recipient=lambda _: refusals.pop() if refusals else None)
    with relaying(mailroom) as port:
        daemon = start(serve, faxout(gateway("mailto:{number}@fax.test"), mail_server(port), more="retries = 0"))
        assert ended(daemon, queue(daemon, NUMBER)) == "handed-over"
    assert "is down: cannot mail through 127.0.0.1: it answers 554" in daemon.log


def reload(daemon, config):
    (daemon.folder / "ippfax.toml").write_text(config)
    before = len(daemon.log)
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: "reload" in daemon.log[before:] or "configuration" in daemon.log[before:])


def test_a_reload_applies_to_waiting_faxes_and_a_call_is_never_moved_to_another_gateway(serve, tmp_path):
    with peers.serving(FaxPrinter()) as printer, peers.serving(Provider()) as provider:
        printer.ending = fax_job(5, 5)
        daemon = start(serve, faxout(gateway(printer.uri, lines=1)))
        calling = queue(daemon, NUMBER)
        until(lambda: printer.dialled)
        moved, barred = queue(daemon, "+12025550198"), queue(daemon, "+12125550198")
        reload(daemon, faxout(provider.tables(tmp_path, numbers="+1202*")))
        assert (ended(daemon, moved), ended(daemon, barred)) == ("delivered", "failed")
        assert outcomes(daemon, calling) == ["sending"]
        daemon.kill()
        daemon.start()
        assert ended(daemon, calling) == "unknown"
        assert [call["to"] for call in provider.calls.values()] == ["+12025550198"]


@pytest.fixture
def limited(serve, tmp_path):
    """Each user has 5 pages a day."""
    with peers.serving(Provider()) as provider:
        yield (
            start(serve, faxout(provider.tables(tmp_path), more='pages_per_day = 5\nallow = ["127.0.0.1:*"]')),
            provider,
        )


def test_the_limit_counts_each_destination_and_jobs_that_come_together(limited):
    daemon, provider = limited
    assert offer(daemon, "2025550110", "2025550111", "2025550112").status == 0x040B
    assert daemon.stored_files() == []
    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(lambda digit: offer(daemon, f"202555011{digit}"), range(6)))
    assert sorted(reply.status for reply in replies) == [0, 0] + [0x040B] * 4
    assert (ended(daemon, 1), ended(daemon, 2), len(provider.calls)) == ("delivered", "delivered", 2)


def test_the_limit_outlasts_a_restart_and_the_jobs_and_is_for_one_user_and_for_calls(limited):
    daemon, provider = limited
    assert ended(daemon, queue(daemon, NUMBER, "202-555-0199", "2025550198")) == "delivered"
    until(lambda: outcomes(daemon, 1) == ["delivered"] * 2)
    daemon.kill()
    sql(daemon.data, "DELETE FROM destinations")
    sql(daemon.data, "DELETE FROM outgoing")
    daemon.start()
    assert "only 1 are left of the limit of 5 pages" in offer(daemon, NUMBER).words
    job_id = daemon.ipp(Operation.CREATE_JOB, job=to(f"tel:{NUMBER}"), **AS_ALICE).job.one("job-id", int)
    assert (
        daemon.ipp(Operation.SEND_DOCUMENT, {"job-id": job_id, "last-document": True}, data=FAX, **AS_ALICE).status
        == 0x040B
    )
    assert ended(daemon, queue(daemon, daemon.url)) == "delivered"
    daemon.add_user("bob")
    assert daemon.print(FAX, job=to(f"tel:{NUMBER}"), **AS_ALICE | {"user": "bob"}).status == Status.OK
    sql(daemon.data, "UPDATE charges SET time = time - 86401")
    assert ended(daemon, queue(daemon, NUMBER)) == "delivered"


def test_the_limit_holds_for_faxes_that_were_queued_for_later_and_are_restarted(limited):
    daemon, provider = limited
    later = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=2)
    job_ids = [queue(daemon, f"202555011{digit}", job_hold_until_time=later) for digit in range(4)]
    for job_id in job_ids:
        ask(daemon, Operation.CANCEL_JOB, job_id)
        ask(daemon, Operation.RESTART_JOB, job_id)
    assert sorted(ended(daemon, job_id) for job_id in job_ids) == ["delivered"] * 2 + ["failed"] * 2
    assert len(provider.calls) == 2


def test_redials_cost_the_pages_that_they_send_and_a_busy_line_costs_none(limited):
    daemon, provider = limited
    provider.script[NUMBER] = [{"status": "busy"}] * 3 + [{"status": "hangup", "pages": 1}] * 9
    job_id = queue(daemon, NUMBER, number_of_retries=50)
    assert ended(daemon, job_id) == "failed"
    assert "limit of 5 pages" in reason(daemon, job_id)
    assert len(provider.calls) == 5


def test_our_own_faxout_as_the_printer_gives_the_far_ends_word_and_no_more(serve, tmp_path):
    (tmp_path / "password").write_text(PASSWORD)
    receiver, mailroom = serve(), Mailroom(on_recipient={"12025550141@fax.test": "550 no such number"}.get)
    with relaying(mailroom) as port:
        directory = f'directory = {{"{NUMBER}" = "{receiver.url}"}}'
        far = start(serve, faxout(gateway("mailto:{number}@fax.test"), mail_server(port), more=directory))
        uri = f"ipps://alice@127.0.0.1:{far.port}/ipp/faxout"
        near = start(serve, faxout(gateway(uri, password_file=str(tmp_path / "password")), more="retries = 0"))
        job_id = queue(near, f"{NUMBER};ext=12", "+12025550110", "+12025550141")
        until(lambda: outcomes(near, job_id) == ["delivered", "handed-over", "failed"])
    assert "550 no such number" in statuses(near, job_id)[2].text("ippfax-status-message")
    (fax,) = receiver.inbox()
    assert (fax["pages"], fax["recipient"]) == (2, "extension 12")


_FAX_SERVICE = """
ATTR mimeMediaType document-format-supported image/pwg-raster
ATTR resolution pwg-raster-document-resolution-supported 300dpi
ATTR keyword pwg-raster-document-type-supported black_1
ATTR uriScheme destination-uri-schemes-supported tel
ATTR keyword job-creation-attributes-supported destination-uris,number-of-retries
ATTR rangeOfInteger number-of-retries-supported 0-5
"""


def test_ippeveprinter_takes_the_requests_and_without_its_word_the_fax_is_only_handed_over(serve, tmp_path):
    (tmp_path / "fax.conf").write_text(_FAX_SERVICE)
    (tmp_path / "spool").mkdir()
    port = free_port()
    printer = [needs.tool("ippeveprinter"), "-r", "off", "-n", "localhost", "-p", port, "-k", "-c", "/bin/true"]
    printer += ["-a", tmp_path / "fax.conf", "-d", tmp_path / "spool", "test"]
    on_private_bus = ["sh", "-c", 'DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS exec "$@"', "sh"]
    with peers.started([needs.tool("dbus-run-session"), "--", *on_private_bus, *printer], port):
        daemon = start(serve, faxout(gateway(f"ipp://localhost:{port}/ipp/print")))
        fax = builder.plain(3).bytes()
        job_id = queue(daemon, NUMBER, fax=fax)
        assert ended(daemon, job_id) == "handed-over", reason(daemon, job_id)
    (document,) = (tmp_path / "spool").glob("*.pwg")
    assert (
        document.read_bytes() == ippfax("render", "-", "-o", "-", "--format", "pwg", "--color", "mono", input=fax).data
    )


def test_a_print_service_is_not_given_a_fax_to_put_on_paper(serve, tmp_path):
    port = free_port()
    with peers.ippeveprinter(port, tmp_path / "spool"):
        daemon = start(serve, faxout(gateway(f"ipp://localhost:{port}/ipp/print")))
        job_id = queue(daemon, NUMBER)
        until(lambda: "does not say that it dials" in reason(daemon, job_id))
    assert list((tmp_path / "spool").iterdir()) == []


def test_a_gateway_that_is_down_is_seen_without_a_fax_and_its_password_is_kept_from_workers(serve, tmp_path):
    with peers.serving(Provider()) as provider:
        tables = provider.tables(tmp_path)
        (tmp_path / "token").write_text("wrong")
        daemon = serve(config=faxout(tables))
        until(lambda: "command:provider?follow=yes is down: HTTP Error 401" in daemon.log)
        config = schema.load(Config, daemon.folder / "ippfax.toml", print)
        assert outgoing.secrets(config) == [tmp_path / "token"]
        with pytest.raises(GatewayDown, match="401"):
            asyncio.run(outgoing.probes(config)["command:provider?follow=yes"]())
        (tmp_path / "token").write_text("t0ken")
        until(lambda: "is up again" in daemon.log)


_BOUNCE = """MIME-Version: 1.0
Content-Type: multipart/report; report-type=delivery-status; boundary=b

--b
Content-Type: message/delivery-status

Reporting-MTA: dns; fax.test
Original-Envelope-Id: {}

Final-Recipient: rfc822; 12025550199@fax.test
Action: failed
Status: 5.1.1
Diagnostic-Code: smtp; 550 no such number
--b--
"""


def test_a_bounce_that_reaches_our_listener_fails_the_fax_and_files_a_second_sheet(serve):
    mailroom, listener = Mailroom(), free_port()
    with relaying(mailroom) as port:
        source = f'[[sources]]\nuri = "smtp://127.0.0.1:{listener}"\n'
        daemon = start(serve, faxout(gateway("mailto:{number}@fax.test"), mail_server(port), source))
        job_id = queue(daemon, NUMBER, confirmation_sheet_print=True)
        until(daemon.inbox)
    secret = mailroom.mails[0][1]["Message-ID"].strip("<").partition("@")[0]
    for envelope_id, outcome in (("0" * 32, "handed-over"), (secret, "failed")):
        with smtplib.SMTP("127.0.0.1", listener) as client:
            client.sendmail("", "fax@office.test", _BOUNCE.format(envelope_id))
        assert outcomes(daemon, job_id) == [outcome]
    assert "no such number" in reason(daemon, job_id)
    until(lambda: len(daemon.inbox()) == 2)
