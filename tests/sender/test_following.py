"""The history of faxes that went through a server."""

import asyncio
import json
import socket
import threading
from pathlib import Path

import pytest

from ippfax.cli import catching_up
from ippfax.common import records
from ippfax.ipp import faxout_names
from ippfax.ipp.constants import Operation
from ippfax.sender import settings
from ippfax.sender.deadline import run_within
from support import builder, servers
from support.cli import ippfax, refused
from support.daemon import PASSWORD, until
from support.faxout import AS_ALICE, via
from support.pictures import render
from support.produced import recognized

FAX = builder.plain(3).bytes()
LATER = "--at", "2999-01-01T00:00"
NEW_KEYS = ("user", "transmission", "checked", "destinations")


@pytest.fixture(scope="module")
def server(tmp_path_factory, shared_daemon):
    directory = f'directory = {{"+12025550100" = "{shared_daemon.url}/ipp/faxin/orders"}}'
    config = f'[faxout]\nenabled = true\nallow = ["127.0.0.1:*"]\nretries = 0\nretry_seconds = 600\n{directory}'
    with servers.running(tmp_path_factory.mktemp("server"), config=config) as daemon:
        daemon.add_user("alice")
        daemon.add_user("bob")
        yield daemon


@pytest.fixture(scope="module")
def nobody():
    with servers.closed_port() as port:
        yield f"ippfax://127.0.0.1:{port}"


@pytest.fixture(autouse=True)
def password(own_home, monkeypatch, tmp_path):
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    monkeypatch.chdir(tmp_path)


def send(server, destination, *flags, status=0):
    return ippfax("send", destination, "-", *via(server), *flags, input=FAX, status=status)


def wait_at_server(server, number=1):
    """Until the entry's job has ended, without the history learning of it."""
    query = {"job-id": stored(number)["job_id"]}
    until(lambda: server.ipp(Operation.GET_JOB_ATTRIBUTES, query, **AS_ALICE).job.one("job-state", int) >= 7)


def file_of(number):
    return records.state_folder() / f"history/{number}.json"


def stored(number=1):
    return json.loads(file_of(number).read_text())


def edit(number=1, *, without=(), **changes):
    record = {key: value for key, value in (stored(number) | changes).items() if key not in without}
    file_of(number).write_text(json.dumps(record))


def pin_like(server, authority):
    ippfax("trust", "add", authority, server.fingerprint)


def test_the_history_learns_of_a_delivery_with_the_far_receivers_receipt(server, shared_daemon):
    send(server, "+1 (202) 555-0100", "--keep", "kept.pdf")
    assert stored()["state"] == "queued"
    wait_at_server(server)
    (entry,) = ippfax("history", "--json").json
    assert entry["state"] == "delivered"
    assert entry["destinations"][0]["pages_sent"] == 3
    assert stored()["state"] == "delivered"
    ippfax("history", 1, "--offline", "--receipt", "receipt.json")
    facts = ippfax("verify-receipt", "receipt.json", "kept.pdf", "--fingerprint", shared_daemon.fingerprint, "--json")
    arrived = shared_daemon.inbox()[-1]
    assert (facts.json["job_id"], facts.json["mailbox"]) == (arrived["id"], "orders")
    assert Path(arrived["path"]).read_bytes() == FAX


def test_each_destination_has_its_own_outcome_and_receipt(server, shared_daemon, nobody):
    send(server, f"{nobody},{shared_daemon.url}")
    wait_at_server(server)
    assert "1 failed, 1 delivered" in ippfax("history").out
    entry = ippfax("history", 1, "--json", "--receipt", "r.json", "--report", "report.pdf").json
    assert entry["state"] == "failed"
    assert entry["receipt"] is None
    assert "connection refused" in entry["error"]
    assert [path.name for path in Path().glob("r*.json")] == ["r-2.json"]
    (page,) = render(Path("report.pdf").read_bytes(), 150, "gray")
    assert "passed on by the server" in " ".join(recognized(page).split())
    assert "NOT DELIVERED TO 1 OF 2" in recognized(page.crop((150, 262, 1095, 420)))


def test_listing_the_queue_brings_the_history_up_to_date(server, shared_daemon):
    send(server, shared_daemon.url)
    wait_at_server(server)
    ippfax("queue", "list", *via(server))
    assert stored()["state"] == "delivered"
    assert stored()["receipt"]["receiver_fingerprint"] == shared_daemon.fingerprint


def test_a_cancel_and_a_retry_reach_the_history(server, shared_daemon):
    job_id = send(server, shared_daemon.url, *LATER, "--json").json["job_id"]
    assert "first try at 2999-01-01 00:00" in ippfax("history").out
    ippfax("queue", "cancel", job_id, *via(server))
    assert stored()["state"] == "canceled"
    ippfax("queue", "retry", job_id, *via(server))
    assert stored()["state"] in ("queued", "delivered")


def test_an_outcome_that_changes_at_the_server_is_followed(server, shared_daemon):
    job_id = send(server, shared_daemon.url, *LATER, "--json").json["job_id"]
    ippfax("queue", "cancel", job_id, *via(server))
    server.ipp(Operation.RESTART_JOB, {"job-id": job_id}, **AS_ALICE)
    wait_at_server(server)
    assert ippfax("history", "--json").json[0]["state"] == "delivered"


def test_without_a_password_the_history_says_that_it_has_not_asked(server, shared_daemon, monkeypatch):
    send(server, shared_daemon.url, *LATER)
    monkeypatch.delenv("IPPFAX_PASSWORD")
    done = ippfax("history", "--json")
    assert done.json[0]["state"] == "queued"
    assert "fax 1 may no longer be queued" in done.err
    assert "--update" in done.err
    assert "needs a password" in ippfax("history", "--update", status=2).err


def test_a_wrong_password_changes_nothing(server, shared_daemon, monkeypatch):
    send(server, shared_daemon.url, *LATER)
    monkeypatch.setenv("IPPFAX_PASSWORD", "wrong")
    assert "refused the user name or password" in ippfax("history").err
    assert stored()["state"] == "queued"


def test_a_server_that_never_answers_does_not_hold_up_the_list(server, shared_daemon, monkeypatch):
    send(server, shared_daemon.url, *LATER)
    monkeypatch.setattr(catching_up, "QUICK_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        authority = f"127.0.0.1:{silent.getsockname()[1]}"
        edit(address=f"ippfax://{authority}/ipp/faxout")
        pin_like(server, authority)
        done = ippfax("history", "--json")
    assert f"may no longer be queued: {authority} did not answer in time" in done.err
    assert done.json[0]["state"] == "queued"


def test_a_name_server_that_never_answers_is_not_waited_for(monkeypatch):
    answer, has_answered = threading.Event(), threading.Event()

    def look_up(*_, **__):
        answer.wait(20)
        has_answered.set()
        return []

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with pytest.raises(TimeoutError):
        run_within(0.05, asyncio.open_connection("localhost", 1))
    assert not has_answered.is_set()
    answer.set()


@pytest.mark.parametrize("case", ["offline", "not the latest", "not the usual", "not pinned"])
def test_the_password_goes_to_no_server_that_it_may_not_be_for(server, shared_daemon, case):
    send(server, shared_daemon.url, *LATER)
    with servers.never_called() as port:
        edit(address=f"ippfax://127.0.0.1:{port}/ipp/faxout")
        if case != "not pinned":
            pin_like(server, f"127.0.0.1:{port}")
        if case == "not the latest":
            send(server, shared_daemon.url, *LATER)
        if case == "not the usual":
            settings.path().write_text(f'version = 1\nvia = "{server.url}"')
        done = ippfax("history", *(["--offline"] if case == "offline" else []))
    assert (f"--via ippfax://127.0.0.1:{port}" in done.err) == (case != "offline")


@pytest.mark.parametrize("change", [{"job_id": 9999}, {"transmission": "urn:uuid:another"}])
def test_a_job_that_the_server_no_longer_has_is_unknown(server, shared_daemon, change):
    send(server, shared_daemon.url)
    wait_at_server(server)
    edit(**change)
    (entry,) = ippfax("history", "--json").json
    assert entry["state"] == "unknown"
    assert entry["receipt"] is None
    assert "no longer has job" in entry["error"]


def test_an_outcome_that_was_seen_outlives_its_job(server, nobody):
    send(server, nobody, "--wait", status=3)
    edit(job_id=9999)
    assert ippfax("history", "--json").json[0]["state"] == "failed"


def test_another_users_login_does_not_make_a_job_unknown(server, shared_daemon):
    send(server, shared_daemon.url, *LATER)
    assert "it was sent as alice" in ippfax("history", "--user", "bob").err
    ippfax("queue", "list", "--via", server.url, "--user", "bob")
    assert stored()["state"] == "queued"


def test_a_server_with_faxout_switched_off_has_forgotten_nothing(server, shared_daemon):
    send(server, shared_daemon.url, *LATER)
    edit(address=f"{shared_daemon.url}/ipp/faxout")
    assert "no FaxOut service" in ippfax("history", "--update", status=3).err
    assert stored()["state"] == "queued"


def test_a_job_whose_answer_was_lost_is_found_by_its_transmission(server, shared_daemon):
    job_id = send(server, shared_daemon.url, "--json").json["job_id"]
    wait_at_server(server)
    edit(state="unknown", job_id=None, destinations=[], error="the connection broke")
    (entry,) = ippfax("history", "--json").json
    assert (entry["state"], entry["job_id"], entry["error"]) == ("delivered", job_id, None)


@pytest.mark.parametrize(
    "change, state",
    [({}, "delivered"), ({"time": "2020-01-01T00:00:00+00:00"}, "unknown"), ({"subject": "Chain"}, "unknown")],
)
def test_an_entry_of_the_first_release_is_known_by_its_time_and_subject(server, shared_daemon, change, state):
    send(server, shared_daemon.url, "--subject", "Rope")
    wait_at_server(server)
    edit(without=NEW_KEYS, cost=3, **change)
    (entry,) = ippfax("history", "--user", "alice", "--json").json
    assert entry["state"] == state
    assert stored()["cost"] == 3
    assert stored()["first_page"]


def test_a_receipt_for_the_servers_own_encoding_is_not_the_entrys(server, shared_daemon):
    send(server, shared_daemon.url)
    wait_at_server(server)
    edit(sha256="0" * 64)
    assert "limited" in ippfax("history").out
    assert stored()["receipt"] is None
    assert "not for the file that you sent" in ippfax("history", 1, "--receipt", "r.json").err


def test_waiting_ends_with_the_delivery_its_receipt_and_its_report(server, shared_daemon):
    done = send(server, "+1 202 555 0100,12", "--wait", "--receipt", "r.json", "--report", "report.pdf")
    assert "Delivered to +1 202 555 0100 x12: 3 pages sent" in done.out
    assert shared_daemon.inbox()[-1]["recipient"] == "extension 12"
    assert json.loads(Path("r.json").read_text()) == stored()["receipt"]
    (page,) = render(Path("report.pdf").read_bytes(), 100, "gray")
    assert "Delivered" in recognized(page.crop((100, 175, 730, 280)))


def test_waiting_has_a_result_for_each_destination_and_leads_with_the_worst(server, shared_daemon, nobody):
    result = send(server, f"{shared_daemon.url},{nobody}", "--wait", "--json", status=3).json
    assert (result["state"], result["destination"]) == ("failed", nobody)
    assert [item["state"] for item in result["results"]] == ["delivered", "failed"]


def test_a_receipt_cannot_be_written_without_waiting(server, unsent):
    refused("send", unsent, "-", *via(server), "--receipt", "r.json", input=FAX, status=2, words="add --wait")


def test_receipts_come_only_to_a_jobs_owner_who_asks_for_them(server, shared_daemon):
    job = {"job-id": send(server, shared_daemon.url, "--wait", "--json").json["job_id"]}
    name = faxout_names.DESTINATION_RECEIPTS
    assert name not in server.ipp(Operation.GET_JOB_ATTRIBUTES, job, **AS_ALICE).job
    asking = job | {"requested-attributes": name}
    assert name in server.ipp(Operation.GET_JOB_ATTRIBUTES, asking, **AS_ALICE).job
    assert name not in server.ipp(Operation.GET_JOB_ATTRIBUTES, asking, path="/ipp/faxout", user="bob").job
