import contextlib
import hashlib
import json
import os
import pty
import signal
from pathlib import Path

import pytest

import ippfax as library
from ippfax.ipp.constants import DIGEST, Operation, Status, Tag
from ippfax.sender import settings
from ippfax.sender.retry import Policy
from support import builder, keys, needs, peers
from support.builder import ordinary_pdf
from support.cli import ippfax, refused, spawn
from support.daemon import free_port, until
from support.pictures import inked, photo, render, saved

FAX = builder.plain(2).bytes()


def test_pdfis_goes_out_unchanged_and_the_rest_gets_head_lines(shared_daemon):
    result = ippfax("send", shared_daemon.url, "-", "--json", "--subject", "Rope", input=FAX).json
    assert (result["sha256"], result["pages"]) == (hashlib.sha256(FAX).hexdigest(), 2)
    ippfax("send", shared_daemon.url, "-", "--from", "Zoë, Ltd; Port", "--to", "Depot", input=b"words")
    fax = shared_daemon.inbox()[-1]
    assert (fax["sender"], fax["recipient"]) == ("Zoë, Ltd; Port", "Depot")
    assert library.check(fax["path"]).conforms and b"/Fis_OrigID" in Path(fax["path"]).read_bytes()


def test_bad_input_and_wrong_usage_get_one_line_and_send_nothing(shared_daemon, tmp_path):
    before, url = shared_daemon.inbox(), shared_daemon.url
    refused("send", url, "-", input=bytes(range(256)), status=1, words="standard input: this is not a document")
    refused("send", url, "-", input=FAX[:-400], status=1, words="ends early")
    refused(
        "send",
        url,
        "-",
        input=builder.plain().bytes(b"/Height 300", b"/Height 900"),
        status=1,
        words="page 1 is damaged",
    )
    refused("send", url, "-", input=saved(photo(), "PNG")[:900], status=1, words="cut short")
    refused("send", url, tmp_path / "gone.pdf", status=1, words="gone.pdf: cannot be read")
    refused("send", url, "-", "--receipt", tmp_path / "no" / "r", input=FAX, status=1, words="nothing was sent")
    refused("send", "http://127.0.0.1", "-", status=2, words="must begin with ippfax://")
    refused("send", "alice", "-", status=2, words="neither a contact nor an address")
    for number in "tel:1234", "+1 555 0100":
        refused("send", number, "-", status=2, words="add --via")
    refused("send", url, status=2, words="at least one FILE")
    refused("send", url, "-", "--dpi", 72, status=2, words="--dpi")
    refused(
        "send",
        f"ippfax://127.0.0.1:{free_port()}",
        "-",
        "--retries",
        1,
        input=FAX,
        status=3,
        words="connection refused",
    )
    assert shared_daemon.inbox() == before


def test_pages_are_fitted_to_the_media_that_the_receiver_has(serve):
    daemon = serve(config='media = ["letter"]')
    ippfax("send", daemon.url, "-", input=ordinary_pdf("0 0 842 1191 re f", size=(842, 1191)))
    (page,) = render(Path(daemon.inbox()[0]["path"]).read_bytes(), 72)
    assert page.size == (612, 792) and inked(page)[3] == 792


def test_a_changed_certificate_stops_the_send_until_it_is_trusted(serve):
    daemon = serve()
    assert daemon.fingerprint in ippfax("send", daemon.url, "-", input=FAX).err
    old = daemon.fingerprint
    daemon.stop()
    (daemon.data / "identity.pem").unlink()
    message = ippfax("send", daemon.start().url, "-", input=FAX, status=3).err
    assert old in message and daemon.fingerprint in message and len(daemon.inbox()) == 1
    ippfax(*message.partition("run: ippfax ")[2].split())
    refused("send", daemon.url, "-", "--fingerprint", old, input=FAX, status=3, words="nothing was sent")
    assert ippfax("send", daemon.url, "-", input=FAX).err == ""
    assert [pin["fingerprint"] for pin in ippfax("trust", "list", "--json").json] == [daemon.fingerprint]
    ippfax("trust", "remove", daemon.url)
    assert ippfax("trust", "list", "--json").json == []


def test_a_certificate_from_a_trusted_authority_may_be_renewed_but_not_replaced_by_a_self_signed_one(
    serve, tmp_path, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", keys.make(tmp_path, "Authority", authority=True).certificate)
    pair = keys.make(tmp_path, "Server", "Authority")
    daemon = serve(config=f'tls = {{certificate = "{pair.certificate}", key = "{pair.key}"}}')
    for issuer, status in ("Authority", 0), ("Authority", 0), (None, 3):
        daemon.stop()
        keys.make(tmp_path, "Server", issuer)
        assert (
            "first contact"
            not in ippfax("send", f"ippfax://localhost:{daemon.start().port}", "-", input=FAX, status=status).err
        )


@pytest.mark.parametrize("stage, uploads", [("header", 2), ("body", 2), ("last chunk", 2), ("reply", 1)])
def test_a_connection_cut_at_any_stage_delivers_once_and_asks_before_sending_again(shared_daemon, stage, uploads):
    before, relay = len(shared_daemon.inbox()), peers.Relay(shared_daemon, stage)
    assert ippfax("send", relay.url, "-", "--json", input=b"words").json["state"] == "delivered"
    assert (relay.uploads, len(shared_daemon.inbox())) == (uploads, before + 1)


def test_a_lost_reply_and_then_silence_is_an_unknown_outcome(shared_daemon):
    relay = peers.Relay(shared_daemon, "reply", "stay down")
    refused("send", relay.url, "-", "--retries", 0, input=FAX, status=4, words="may or may not have arrived")


def receiver(fault):
    stub = peers.Stub(
        lambda handler, message, document: message.code == Operation.PRINT_JOB and fault(handler, document)
    )
    stub.printer["ippfax-versions-supported"] = "1.0"
    return peers.serving(stub)


def confirming(digest=None, pages=2):
    job = {"job-id": 1, "job-state": 9, "job-impressions-completed": pages}
    return lambda handler, document: handler.reply(
        0, Tag.JOB, {**job, DIGEST: digest or hashlib.sha256(document).hexdigest()}
    )


@pytest.mark.parametrize(
    "fault, status, tries",
    [
        (confirming(), 0, 1),
        (confirming(digest="00"), 3, 1),
        (confirming(pages=1), 3, 1),
        (lambda handler, _: handler.reply(Status.BUSY), 3, 2),
        (lambda handler, _: handler.reply(Status.FORBIDDEN), 3, 1),
        (lambda handler, _: handler.reply(Status.TOO_LARGE), 1, 1),
        (lambda handler, _: handler.answer(b"garbage"), 3, 2),
        (
            lambda handler, document: (
                handler.answer(b"", 411) if "Content-Length" not in handler.headers else confirming()(handler, document)
            ),
            0,
            2,
        ),
    ],
    ids=["confirmed", "wrong digest", "wrong pages", "busy", "forbidden", "too large", "garbled", "no chunks"],
)
def test_only_a_confirmed_digest_and_page_count_are_success_and_retries_go_by_cause(fault, status, tries):
    with receiver(fault) as stub:
        ippfax("send", stub.uri, "-", "--retries", 1, input=b"one\ftwo", status=status)
    assert stub.operations.count(Operation.PRINT_JOB) == tries


def test_an_ordinary_printer_is_not_sent_a_fax():
    with peers.serving(peers.Stub()) as stub:
        assert "not a fax receiver" in ippfax("send", stub.uri, "-", input=FAX, status=3).err
    assert stub.jobs == []


def test_waits_double_and_end_at_the_count_or_the_deadline():
    assert [Policy(9).wait(failures, 0) for failures in (1, 2, 3, 9, 10)] == [1, 2, 4, 60, None]
    assert Policy(9, deadline=10).wait(3, 7) is None


def test_several_recipients_get_the_same_bytes_and_a_result_each(shared_daemon):
    ippfax("contact", "add", "alice", f"{shared_daemon.url}/ipp/faxin/a", "--name", "Alice Example")
    ippfax("contact", "add", "bob", f"{shared_daemon.url}/ipp/faxin/b")
    done = ippfax(
        "send",
        "alice",
        "Bob",
        f"ippfax://127.0.0.1:{free_port()}",
        "-",
        "--json",
        "--retries",
        0,
        input=b"words",
        status=3,
    )
    assert [result["state"] for result in done.json["results"]] == ["delivered", "delivered", "failed"]
    assert {(fax["mailbox"], fax["sha256"]) for fax in shared_daemon.inbox()[-2:]} == {
        (name, done.json["sha256"]) for name in "ab"
    }
    assert [entry["state"] for entry in ippfax("history", "--json").json] == ["delivered", "delivered", "failed"]


def test_the_users_own_name_and_defaults_come_from_a_file(shared_daemon):
    path = Path(os.environ["XDG_CONFIG_HOME"], "ippfax/config.toml")
    path.parent.mkdir(parents=True)
    path.write_text('name = "Harbour Office"\ncover = true')
    assert ippfax("send", shared_daemon.url, "-", "--json", input=b"words").json["pages"] == 2
    assert shared_daemon.inbox()[-1]["sender"] == "Harbour Office"
    assert ippfax("send", shared_daemon.url, "-", "--json", "--no-cover", input=b"words").json["pages"] == 1
    path.write_text('nmae = "x"')
    refused("send", shared_daemon.url, "-", status=2, words="did you mean 'name'")


def test_a_preview_is_what_would_be_sent_and_sends_nothing(shared_daemon, tmp_path):
    before, flags = shared_daemon.inbox(), ("--from", "Depot", "--message", "Hello")
    ippfax("send", shared_daemon.url, "-", *flags, "--preview", tmp_path / "preview.pdf", input=b"words")
    assert shared_daemon.inbox() == before
    ippfax("send", shared_daemon.url, "-", *flags, input=b"words")
    previewed, sent = (
        render(Path(path).read_bytes(), 100) for path in (tmp_path / "preview.pdf", shared_daemon.inbox()[-1]["path"])
    )
    assert len(previewed) == 2 and previewed[1].tobytes() == sent[1].tobytes()  # The first page has the time.


def test_a_receipt_is_checked_offline_and_any_change_fails_it(shared_daemon, tmp_path):
    receipt, kept, report = (tmp_path / name for name in ("receipt.json", "kept.pdf", "report.pdf"))
    ippfax("send", shared_daemon.url, "-", "--receipt", receipt, "--keep", kept, "--report", report, input=b"words")
    facts = ippfax("verify-receipt", receipt, kept, "--json").json
    assert (facts["trusted"], facts["pages"], facts["receiver_fingerprint"]) == (True, 1, shared_daemon.fingerprint)
    assert json.loads(ippfax("history", 1, "--receipt", "-").out) == (signed := json.loads(receipt.read_text()))
    refused("verify-receipt", receipt, report, status=1, words="is not for")
    refused("verify-receipt", receipt, "--fingerprint", "0" * 64, status=1, words="another certificate")
    for key, value in signed.items():
        changed = json.dumps({**signed, key: value - 1 if isinstance(value, int) else f"A{value}"})
        refused("verify-receipt", "-", input=changed.encode(), status=1, words="not valid")
    (page,) = render(report.read_bytes(), 200, "gray")
    seen = needs.run("tesseract", "stdin", "stdout", input=saved(page, "PNG"), env={"OMP_THREAD_LIMIT": "1"})
    assert b"Transmission report" in seen and str(shared_daemon.port).encode() in seen
    assert inked(page.crop((0, page.height // 2, *page.size))), "there is no picture of the first page"


def test_the_upload_begins_while_encoding_and_ctrl_c_cancels_the_job_at_the_receiver(serve, tmp_path):
    daemon = serve()
    (tmp_path / "long.txt").write_text(("many words " * 400 + "\f") * 2000)
    process = spawn(
        "send",
        daemon.url,
        tmp_path / "long.txt",
        "--json",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    until(lambda: any(path.stat().st_size for path in daemon.stored_files()))
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=30)
    assert (process.returncode, json.loads(out)["state"], json.loads(out)["sha256"]) == (3, "canceled", None), err
    until(lambda: not daemon.stored_files())
    assert daemon.inbox() == [] and b"Traceback" not in err


@pytest.mark.parametrize("plain", [False, True])
def test_progress_and_colour_show_only_on_a_terminal(shared_daemon, plain, tmp_path):
    (tmp_path / "a.txt").write_text("words\f" * 30)
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm-256color", "NO_COLOR": "1" * plain}
    process, shown = (
        spawn("send", shared_daemon.url, tmp_path / "a.txt", stdout=theirs, stderr=theirs, env=environment),
        b"",
    )
    os.close(theirs)
    with contextlib.suppress(OSError):
        while data := os.read(ours, 4096):
            shown += data
    assert process.wait() == 0 and b"Connecting" in shown and (b"\x1b[32m" in shown) != plain
    out, err = spawn("send", shared_daemon.url, tmp_path / "a.txt").communicate()
    assert (err, out.count(b"\n"), b"\x1b" in out) == (b"", 1, False)


def test_a_default_cover_that_cannot_apply_is_mentioned(shared_daemon):
    settings.path().parent.mkdir(parents=True)
    settings.path().write_text("cover = true")
    assert "gets no cover" in ippfax("send", shared_daemon.url, "-", input=FAX).err
