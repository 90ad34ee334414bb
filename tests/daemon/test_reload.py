"""SIGHUP puts a new configuration and new certificates in force, and drops nothing."""

import json
import signal
import ssl
from concurrent.futures import ThreadPoolExecutor

import pytest

from ippfax.ipp.constants import TRANSMISSION_ID, JobState, Operation, Status
from ippfax.ipp.pins import fingerprint
from support import builder, keys, peers
from support.browser import Browser
from support.cli import ippfax
from support.daemon import PASSWORD, Upload, until
from support.far_ends import FAX, JobPrinter, RawPrinter, as_pwg, delivery, hurried, noisy_fax, reaches

OTHER_FAX = builder.plain(2, seed=7).bytes()


def reload(daemon, config=None):
    """Gives what the daemon has logged about it."""
    if config is not None:
        (daemon.folder / "ippfax.toml").write_text(config)
    start = len(daemon.log)
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: "reloaded" in daemon.log[start:])
    return daemon.log[start:]


def name_of(daemon):
    return daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES).printer.text("printer-name")


def shown_certificate(daemon):
    return fingerprint(ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", daemon.port))))


def test_an_upload_that_spans_a_reload_arrives_and_goes_to_the_new_sink(serve, tmp_path):
    daemon = serve(config=f'sinks = "dir:{tmp_path}/old"')
    upload = Upload(daemon).send(FAX[:999])
    until(daemon.stored_files)
    reload(daemon, f'name = "New"\nsinks = "dir:{tmp_path}/new"')
    assert upload.send(FAX[999:]).finish().status == Status.OK
    daemon.delivered()
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == [FAX]
    assert not (tmp_path / "old").exists()
    assert name_of(daemon) == "New"


def test_an_upload_from_before_a_reload_can_still_be_canceled(serve):
    daemon = serve()
    upload = Upload(daemon, {TRANSMISSION_ID: "once"}).send(FAX)
    until(daemon.stored_files)
    reload(daemon)
    assert daemon.ipp(Operation.CANCEL_JOB, {TRANSMISSION_ID: "once"}).status == Status.OK
    assert upload.finish().status == Status.JOB_CANCELED


def test_faxes_that_arrive_during_many_reloads_each_reach_the_sink_once(serve, tmp_path):
    daemon = serve(config=f'sinks = "dir:{tmp_path}/out"')
    faxes = [builder.plain(seed=seed).bytes() for seed in range(24)]
    with ThreadPoolExecutor(3) as pool:
        replies = [pool.submit(daemon.print, fax) for fax in faxes]
        while not all(reply.done() for reply in replies):
            reload(daemon)
    assert {reply.result().status for reply in replies} == {Status.OK}
    daemon.delivered(24)
    assert sorted(path.read_bytes() for path in (tmp_path / "out").iterdir()) == sorted(faxes)


@pytest.mark.parametrize(
    "config, words",
    [
        ("name = New", "line 1"),
        ('name = "New"\nsink = "dir:x"', "unknown key sink"),
        ('name = "New"\nmailboxes = ["sales"]\nroutes = [{mailbox = "slaes"}]', "did you mean 'sales'"),
        ('name = "New"\nsinks = "dirr:x"', "did you mean 'dir'"),
        ('name = "New"\ntls = {certificate = "gone.pem", key = "gone.pem"}', "gone.pem"),
        ('name = "New"\nmail = {user = "a", password_file = "gone"}', "gone"),
    ],
)
def test_a_bad_file_leaves_the_old_configuration_in_force(serve, tmp_path, config, words):
    daemon = serve(config=f'name = "Old"\nsinks = "dir:{tmp_path}/out"')
    logged = reload(daemon, config)
    assert "the old one stays in force" in logged
    assert words in logged
    assert name_of(daemon) == "Old"
    daemon.print(FAX)
    daemon.delivered()


def test_a_new_certificate_is_shown_and_signs_receipts_but_one_without_its_key_is_not_taken(serve, tmp_path):
    pair = keys.make(tmp_path, "Server")
    daemon = serve(config=f'tls = {{certificate = "{pair.certificate}", key = "{pair.key}"}}')
    old = shown_certificate(daemon)
    with open(keys.make(tmp_path, "Other").certificate) as other, open(pair.certificate, "w") as certificate:
        certificate.write(other.read())
    assert "not reloaded" in reload(daemon)
    assert shown_certificate(daemon) == old
    keys.make(tmp_path, "Server")
    reload(daemon)
    assert shown_certificate(daemon) == daemon.fingerprint != old
    ippfax("send", daemon.url, "-", "--receipt", tmp_path / "receipt.json", input=FAX)
    assert json.loads((tmp_path / "receipt.json").read_text())["receiver_fingerprint"] == daemon.fingerprint


def test_a_paused_printer_is_not_cut_off_even_if_its_sink_is_removed(serve):
    def runs_out_of_paper(connection):
        connection.read(1)
        connection.server.paper.wait()
        connection.read()

    large = noisy_fax()
    with peers.serving(RawPrinter(runs_out_of_paper)) as printer:
        daemon = serve(config=f'sinks = "{printer.uri}"', command=hurried())
        daemon.print(large)
        daemon.print(OTHER_FAX)
        reaches(daemon, "waiting")
        reload(daemon)
        assert "no longer a sink" in reload(daemon, "")
        printer.paper.set()
        reaches(daemon, "delivered")
        assert delivery(daemon, 2)["stranded"]
        assert printer.jobs == [as_pwg(large)]
        reload(daemon, f'sinks = "{printer.uri}"')
        daemon.delivered(2)
    assert printer.jobs == [as_pwg(large), as_pwg(OTHER_FAX)]


def test_a_job_that_a_printer_has_is_followed_to_its_end_even_if_its_sink_is_removed(serve):
    with peers.serving(JobPrinter(JobState.PROCESSING)) as printer:
        daemon = serve(config=f'sinks = "{printer.uri}"', command=hurried())
        daemon.print(FAX)
        reaches(daemon, "printing")
        reload(daemon, "")
        assert "it had the whole fax" in ippfax("inbox", "show", 1, "--data-dir", daemon.data).out
        printer.change_job(JobState.COMPLETED)
        reaches(daemon, "delivered")
    assert printer.documents == [as_pwg(FAX)]


def test_limits_and_access_change_and_a_login_lasts(serve):
    daemon = serve()
    daemon.add_user("alice", "--admin")
    browser = Browser(daemon).log_in("alice")
    assert daemon.print(FAX).status == Status.OK
    reload(daemon, 'name = "New"\nlimits.pages = 2\naccess.deny = ["127.0.0.3"]')
    assert daemon.print(FAX).status == Status.TOO_LARGE
    assert daemon.print(OTHER_FAX, on=daemon.connect(source="127.0.0.3")).status == Status.FORBIDDEN
    assert "Inbox · New" in browser.ask("GET", "/inbox").text


def test_faxout_can_be_switched_on_and_off(serve, monkeypatch):
    daemon = serve()
    daemon.add_user("alice")
    monkeypatch.setenv("IPPFAX_PASSWORD", PASSWORD)
    reload(daemon, 'faxout = {enabled = true, allow = "127.0.0.1:*"}')
    ippfax("send", daemon.url, "-", "--via", daemon.url, "--user", "alice", input=FAX)
    assert until(daemon.inbox)[0]["pages"] == 3
    reload(daemon, "")
    assert daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, path="/ipp/faxout").status == Status.NOT_FOUND


def test_a_streaming_receiver_changes_its_printer(serve, tmp_path):
    daemon = serve(config=f'stream = true\nsinks = "device:{tmp_path}/old"')
    daemon.print(FAX)
    reload(daemon, f'stream = true\nsinks = "device:{tmp_path}/new"')
    daemon.print(OTHER_FAX)
    assert (tmp_path / "old").read_bytes() == as_pwg(FAX)
    assert (tmp_path / "new").read_bytes() == as_pwg(OTHER_FAX)


def test_a_key_that_needs_a_restart_is_named_and_the_rest_is_taken(serve):
    daemon = serve()
    assert "listen_plain has changed" in reload(daemon, 'name = "New"\nlisten_plain = "127.0.0.1:0"')
    assert name_of(daemon) == "New"
