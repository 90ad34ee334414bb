"""A command as a gateway: the example in conf/ through a real daemon, and programs that misbehave."""

import asyncio
import io
import json
import sys
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from ippfax.gateways import command
from ippfax.gateways.base import Dialling, GatewaySettings
from ippfax.ipp.constants import Operation
from ippfax.model.errors import GatewayDown
from ippfax.model.job import Ticket
from ippfax.model.settings import Mail
from ippfax.pdfis.errors import OutcomeUnknown
from support import peers, servers
from support.cli import ippfax
from support.daemon import until
from support.gateways import FAX, NUMBER, Provider, ask, ended, faxout, outcomes, queue, reason, statuses
from support.outgoing import job
from support.rig import tiff_pages


@pytest.fixture(scope="module")
def provider():
    with peers.serving(Provider()) as server:
        yield server


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, provider):
    folder = tmp_path_factory.mktemp("command")
    with servers.running(folder, config=faxout(provider.tables(folder))) as started:
        started.add_user("alice")
        yield started


def test_the_example_sends_each_page_and_brings_back_what_the_far_machine_said(daemon, provider):
    job_id = queue(daemon, "(202)555-0199;ext=12;isub=34")
    assert ended(daemon, job_id) == "delivered"
    (call,) = provider.calls_to(NUMBER)
    assert (call["ext"], call["sub"]) == ("12", "34")
    assert call["tiff"] == ippfax("render", "-", "-o", "-", "--format", "faxtiff", input=FAX).data
    assert len(tiff_pages(io.BytesIO(call["tiff"]))) == 2
    assert statuses(daemon, job_id)[0].text("ippfax-remote-id") == "FAR 0199"


def test_we_redial_as_often_as_the_ticket_says_and_keep_the_last_reason(daemon, provider):
    provider.script["+12025550101"] = [{"status": "busy"}, {"status": "hangup", "pages": 1}]
    job_id = queue(daemon, "+12025550101", number_of_retries=1)
    assert ended(daemon, job_id) == "failed"
    assert reason(daemon, job_id) == "cut off"
    assert statuses(daemon, job_id)[0].one("images-completed", int) == 1
    assert len(provider.calls_to("+12025550101")) == 2


def test_cancel_reaches_the_call_and_a_second_fax_waits_for_the_machine(daemon, provider):
    provider.script["+12025550102"] = [{"status": "dialing", "pages": 1}]
    first, second = queue(daemon, "+12025550102"), queue(daemon, "+12025550102")
    until(lambda: statuses(daemon, first)[0].one("images-completed", int))
    assert outcomes(daemon, second) == ["pending"]
    ask(daemon, Operation.CANCEL_JOB, first)
    assert ended(daemon, first) == "canceled"
    assert ended(daemon, second) == "delivered"
    assert [call["status"] for call in provider.calls_to("+12025550102")] == ["canceled", "success"]


class Call:
    def __init__(self, checkpoint=None):
        self.job = job(pages=2, ticket=Ticket(subject="$(true) `x` \"'"))
        self.sheets = 2
        self.to = Dialling(dial=NUMBER, number=NUMBER)
        self.key, self.checkpoint, self.canceled = "k", checkpoint or {}, asyncio.Event()

    async def save(self, checkpoint):
        self.checkpoint = checkpoint

    @asynccontextmanager
    async def document(self, rendition):
        yield SimpleNamespace()


def program(source, tmp_path):
    commands = {"x": (sys.executable, "-S", "-c", source)}
    settings = GatewaySettings(password_file=None, pins_file=tmp_path, commands=commands, mail=Mail())
    return command.make("command:x", settings)


def saying(answer):
    return f"print({json.dumps(answer)!r})"


@pytest.mark.parametrize(
    "source, result",
    [
        ("pass", "handed-over"),
        (saying({"state": "delivered", "more": 1}), "delivered"),
        (saying({"state": "delivered", "pages": 1}), "unknown"),
        (saying({"state": "failed", "reason": "busy"}) + "; exit(1)", "failed"),
    ],
)
async def test_only_the_programs_word_delivers(source, result, tmp_path):
    assert (await program(source, tmp_path).send(Call())).result == result


@pytest.mark.parametrize(
    "source, words",
    [
        ("import sys; sys.exit('no credit')", "exited with 1: no credit"),
        ("print('OK')", "not one JSON object"),
        ("print('[' * 100_000)", "not one JSON object"),
        (saying({"state": ["delivered"]}), "known state"),
        (saying({"state": "delivered", "pages": "2"}), "wrong value for pages"),
        (saying({"state": "failed", "pages": -1}), "wrong value for pages"),
        ("import time; time.sleep(60)", "was stopped"),
    ],
)
async def test_a_program_that_gives_no_answer_may_have_dialled(source, words, tmp_path, monkeypatch):
    if "sleep" in source:
        monkeypatch.setattr(command, "SEND_TIMEOUT", 0.1)
    call = Call()
    with pytest.raises(OutcomeUnknown, match=words):
        await program(source, tmp_path).send(call)
    assert call.checkpoint


async def test_a_program_that_is_down_has_dialled_nothing(tmp_path):
    call = Call()
    with pytest.raises(GatewayDown, match="no route"):
        await program(saying({"state": "down", "reason": "no route"}), tmp_path).send(call)
    assert not call.checkpoint


async def test_a_program_that_does_not_follow_is_run_for_nothing_but_send(tmp_path):
    gateway = program(f"open({str(tmp_path / 'ran')!r}, 'w')", tmp_path)
    await gateway.probe()
    assert (await gateway.send(Call({"step": "sending"}))).result == "unknown"
    assert not (tmp_path / "ran").exists()


async def test_a_users_words_reach_the_program_as_they_are(tmp_path):
    source = "import json, sys; print(json.dumps({'state': 'failed', 'reason': json.load(sys.stdin)['subject']}))"
    assert (await program(source, tmp_path).send(Call())).reason == Call().job.ticket.subject


async def test_a_program_that_stays_for_the_call_is_told_of_a_cancellation(tmp_path):
    source = f"""
import signal
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
open({str(tmp_path / "dialled")!r}, "w")
signal.sigwait([signal.SIGTERM])
{saying({"state": "canceled", "pages": 1})}
"""
    call = Call()
    sending = asyncio.create_task(program(source, tmp_path).send(call))
    await asyncio.to_thread(until, (tmp_path / "dialled").exists)
    call.canceled.set()
    outcome = await sending
    assert (outcome.result, outcome.pages) == ("canceled", 1)
