"""Alerts from a real daemon, as a real mail server and a real webhook get them."""

import contextlib
import json
import signal
from pathlib import Path

import pytest

from support import builder, hooks, keys, needs, peers, servers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import free_port, until
from support.far_ends import FAX, hurried, reaches
from support.faxout import AS_ALICE, to

HURRIED = hurried("""
from ippfax.services import sink_watch
from ippfax.services.alerts import outbox, service
sink_watch.TICK_SECONDS = service.LOOK_SECONDS = 0.1
outbox._FIRST_DELAY = outbox._MAX_DELAY = 0.2
""")
DAMAGED = builder.plain(2).bytes(b"/Height 300", b"/Height 900")


class Office:
    """Both kinds of recipient."""

    def __init__(self, room, hook, folder):
        self.room, self.hook, self.folder = room, hook, folder

    def config(self, more="", **alerts):
        recipients = ["mailto:admin@example.org", "webhook:office"]
        alerts = {"to": recipients, "down_minutes": 0.01, "burst_minutes": 0.01, "free_percent": 0, **alerts}
        table = "".join(f"{name} = {json.dumps(value)}\n" for name, value in alerts.items())
        mail = f'[mail]\nhost = "127.0.0.1"\nport = {self.room.port}\n'
        return f"{more}\nrecognition.enabled = false\n{mail}[alerts]\n{table}{hooks.table(self.hook.url, self.folder)}"

    def subjects(self, count):
        """Waits until both have so many alerts, and checks that they have the same."""
        until(lambda: len(self.room.mails) >= count and len(self.hook.posts) >= count)
        by_mail = [message["Subject"].removeprefix("[ippfax] ") for _, message in self.room.mails]
        assert [post.notice["data"]["summary"] for post in self.hook.posts] == by_mail
        return by_mail


@pytest.fixture
def office(tmp_path):
    with hooks.mail_server() as room, hooks.hook() as hook:
        yield Office(room, hook, tmp_path)


def reload(daemon, config=None):
    if config is not None:
        (daemon.folder / "ippfax.toml").write_text(config)
    start = len(daemon.log)
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: "reloaded the configuration" in daemon.log[start:])


def restart(daemon):
    assert daemon.stop() == 0
    daemon.start()


def doctor(daemon, *flags, status):
    where = ("--config", daemon.folder / "ippfax.toml", "--data-dir", daemon.data)
    findings = ippfax("doctor", "--json", *where, *flags, status=status).json["findings"]
    return [(item["verdict"], item["message"]) for item in findings if item["check"] == "alerts"]


def test_an_idle_printer_that_is_switched_off_is_told_once_and_so_is_its_return(serve, office, tmp_path):
    port = free_port()
    sink = f'sinks = ["ipp://127.0.0.1:{port}/ipp/print"]'
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        # However slowly the printer answers at first, that is no trouble.
        daemon = serve(config=office.config(sink, down_minutes=5), command=HURRIED)
        daemon.add_user("admin", "--admin")
        browser = Browser(daemon).log_in("admin")
        until(lambda: "Idle, as of" in browser.ask("GET", "/inbox/status").text)
    reload(daemon, office.config(sink))
    assert office.subjects(1) == ["test is down"]
    assert "connection refused" in office.room.mails[0][1].get_content()

    reload(daemon)
    restart(daemon)
    daemon.kill()
    daemon.start()
    until(lambda: "ippfax_sinks_down 1.0" in daemon.get("/metrics")[1])
    assert "ippfax_alerts_open 1.0" in daemon.get("/metrics")[1]
    assert "test is down" in Browser(daemon).log_in("admin").ask("GET", "/inbox/status").text
    with peers.ippeveprinter(port, tmp_path / "jobs"):
        assert office.subjects(2) == ["test is down", "test works again"]
    start, end = (post.notice for post in office.hook.posts[:2])
    assert (start["type"], end["type"]) == ("alert.started", "alert.ended")
    assert start["data"]["since"] == end["data"]["since"]


def test_a_printer_out_of_paper_is_told_by_its_configured_name(serve, office):
    with peers.serving(peers.Stub()) as printer:
        printer.printer["printer-state-reasons"] = "media-empty-report"
        sink = f'sinks = ["{printer.uri}"]\nsink_names."{printer.uri}" = "Front desk"'
        serve(config=office.config(sink), command=HURRIED)
        assert office.subjects(1) == ["Front desk is down"]
        assert "media-empty" in office.hook.posts[0].notice["data"]["detail"]
        printer.printer["printer-state-reasons"] = "none"
        assert office.subjects(2) == ["Front desk is down", "Front desk works again"]


def test_neither_a_probe_nor_a_removal_ends_the_trouble_of_a_sink_that_takes_no_fax(serve, office, tmp_path):
    program = f'commands.c = ["test", "-e", "{tmp_path}/mended"]'
    daemon = serve(config=office.config(f'sinks = ["command:c"]\n{program}'), command=HURRIED)
    daemon.print(FAX)
    assert office.subjects(1) == ["The sink command:c is down"]
    ippfax("inbox", "delete", 1, "--force", "--data-dir", daemon.data)
    restart(daemon)
    reload(daemon, office.config())
    until(lambda: "ippfax_alerts_open 0.0" in daemon.get("/metrics")[1])
    # The sink comes back, and passes its probe. The damaged fax's slow alert shows that the time for an end has passed.
    reload(daemon, office.config(f'{program}\nroutes = [{{mailbox = "x", sinks = ["command:c"]}}]', burst_minutes=0.04))
    daemon.print(DAMAGED)
    assert office.subjects(2)[1:] == ["1 fax needs attention: 1 damaged"]
    (tmp_path / "mended").touch()
    daemon.print(FAX, path="/ipp/faxin/x")
    assert office.subjects(3)[2:] == ["The sink command:c works again"]


def test_a_gateway_and_a_source_are_told_once_across_a_restart(serve, office, tmp_path):
    port = free_port()
    gateway, source = f"ipp://127.0.0.1:{port}/ipp/faxout", f"dir:{tmp_path}/scans"
    links = f'sources = [{{uri = "{source}"}}]\nfaxout = {{enabled = true, gateways = [{{uri = "{gateway}"}}]}}'
    (tmp_path / "scans").touch()
    daemon = serve(config=office.config(links), command=HURRIED)
    starts = [f"The gateway {gateway} is down", f"The source {source} is down"]
    assert sorted(office.subjects(2)) == starts
    restart(daemon)
    (tmp_path / "scans").unlink()
    (tmp_path / "scans").mkdir()
    assert office.subjects(3)[2:] == [f"The source {source} works again"]


def test_an_outgoing_fax_that_fails_is_told(serve, office):
    faxout = 'faxout = {enabled = true, allow = ["127.0.0.1:*"], retries = 0}'
    daemon = serve(config=office.config(faxout), command=HURRIED)
    daemon.add_user("alice")
    with servers.closed_port() as port:
        destination = f"ippfax://127.0.0.1:{port}"
        daemon.print(FAX, job=to(destination), **AS_ALICE)
        assert office.subjects(1) == ["1 fax needs attention: 1 failed"]
    assert f"Outgoing fax 1 did not reach {destination}: cannot reach" in office.room.mails[0][1].get_content()


def test_a_burst_is_one_alert_and_what_failed_before_is_not_in_it(serve, office):
    sink = 'sinks = ["command:no"]\ncommands.no = ["sh", "-c", "echo out of order; exit 65"]'
    daemon = serve(config=sink)
    daemon.print(FAX)
    reaches(daemon, "failed")
    daemon.kill()
    (daemon.folder / "ippfax.toml").write_text(office.config(sink, burst_minutes=60))
    daemon.command = HURRIED
    daemon.start()
    for _ in range(12):
        daemon.print(FAX)
    reaches(daemon, "failed", fax_id=13)
    (daemon.folder / "ippfax.toml").write_text(office.config(sink))
    restart(daemon)
    assert office.subjects(1) == ["12 faxes need attention: 12 failed"]
    assert [item["fax"] for item in office.hook.posts[0].notice["data"]["failures"]] == list(range(2, 14))
    assert "Fax 2 did not reach command:no: sh exited with 65: out of order" in office.room.mails[0][1].get_content()


def test_the_alert_goes_although_the_disk_has_not_a_byte_left(serve, office, tmp_path):
    data = tmp_path / "small"
    data.mkdir()
    mount = ["sh", "-c", f'mount -t tmpfs -o size=8m none {data} && exec "$@"', "sh"]
    command = [*needs.namespace("--mount"), *mount, *HURRIED]
    # A SIGSTOP keeps the daemon from seeing the disk before it is quite full.
    daemon = serve(config=office.config("limits.free_bytes = 100000", free_percent=10), command=command, data=data)
    filler = Path(f"/proc/{daemon.process.pid}/root{data}/filler")
    daemon.process.send_signal(signal.SIGSTOP)
    with filler.open("wb", buffering=0) as file, contextlib.suppress(OSError):
        while True:
            file.write(bytes(4096))
    daemon.process.send_signal(signal.SIGCONT)
    assert office.subjects(1) == ["The disk is running out of room"]
    assert "of 8.4 MB is free, so faxes are refused" in office.room.mails[0][1].get_content()
    reload(daemon)
    filler.unlink()
    assert office.subjects(2) == ["The disk is running out of room", "The disk has room again"]


def test_an_expiring_certificate_is_told_until_a_reload_brings_a_new_one(serve, office, tmp_path):
    pair = keys.make(tmp_path, "receiver", curve=True, days=10)
    config = office.config(f'tls = {{certificate = "{pair.certificate}", key = "{pair.key}"}}')
    daemon = serve(config=config, command=HURRIED)
    assert office.subjects(1) == ["The certificate needs renewing"]
    restart(daemon)
    keys.make(tmp_path, "receiver", curve=True, days=90)
    reload(daemon)
    assert office.subjects(2) == ["The certificate needs renewing", "The certificate is no longer about to expire"]


def test_an_alert_that_cannot_be_sent_is_shown_and_kept_and_holds_up_nothing(serve, office, tmp_path):
    office.room.on_data = lambda envelope: "554 5.7.1 no thanks"
    daemon = serve("--sink", f"dir:{tmp_path}/out", config=office.config(down_minutes=5), command=HURRIED)
    daemon.add_user("admin", "--admin")
    daemon.add_user("bob")
    daemon.print(DAMAGED)
    until(lambda: office.hook.posts and "ippfax_alerts_unsent 1.0" in daemon.get("/metrics")[1])
    daemon.print(FAX)
    reaches(daemon, "delivered", fax_id=2)
    assert "554 5.7.1 no thanks" in Browser(daemon).log_in("admin").ask("GET", "/inbox/status").text
    assert "example.org" not in Browser(daemon).log_in("bob").ask("GET", "/inbox/status").text
    assert daemon.stop() == 0
    why = "1 alert could not be sent to mailto:admin@example.org: the mail server has not taken it: 554 5.7.1 no thanks"
    assert ("problem", why) in doctor(daemon, status=1)
    office.room.on_data = lambda envelope: None
    daemon.start()
    assert len(office.subjects(1)) == 1


def test_a_test_alert_reaches_each_recipient_and_a_refusal_is_a_problem(serve, office):
    daemon = serve(config=office.config())
    assert doctor(daemon, status=None)[0] == ("ok", "the server for mailto:admin@example.org answers")
    assert office.subjects(0) == []
    assert ("ok", "the server for webhook:office has taken a test alert") in doctor(daemon, "--test-alert", status=None)
    assert office.subjects(1) == ["Test alert"]
    office.hook.answers = [401]
    verdict, message = doctor(daemon, "--test-alert", status=1)[1]
    assert verdict == "problem"
    assert "HTTP 401" in message


def test_a_streaming_receiver_without_alerts_asks_its_printer_nothing_and_loads_no_pyipp(serve):
    refuse = "import sys; sys.modules['pyipp'] = sys.modules['ippfax.services.alerts'] = None"
    with peers.serving(peers.Stub()) as printer:
        daemon = serve("--stream", "--sink", printer.uri, command=hurried(refuse))
        assert daemon.get("/metrics")[0] == 200
        assert printer.operations == []
