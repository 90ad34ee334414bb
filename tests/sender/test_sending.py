import contextlib
import json
import os
import pty
import signal
from pathlib import Path

import pytest

from support.builder import ordinary_pdf
from support.cli import ippfax, spawn
from support.daemon import free_port, until
from support.pictures import inked, render


def test_pages_are_fitted_to_the_media_that_the_receiver_has(serve):
    daemon = serve(config='media = ["letter"]')
    ippfax("send", daemon.url, "-", input=ordinary_pdf("0 0 842 1191 re f", size=(842, 1191)))
    (page,) = render(Path(daemon.inbox()[0]["path"]).read_bytes(), 72)
    assert page.size == (612, 792)
    assert inked(page)[3] == 792


@pytest.fixture
def broadcast(shared_daemon):
    """The JSON from sending one fax to two mailboxes and to a receiver that is down."""
    ippfax("contact", "add", "alice", f"{shared_daemon.url}/ipp/faxin/a", "--name", "Alice Example")
    ippfax("contact", "add", "bob", f"{shared_daemon.url}/ipp/faxin/b")
    nobody = f"ippfax://127.0.0.1:{free_port()}"
    return ippfax("send", "alice", "Bob", nobody, "-", "--json", "--retries", 0, input=b"words", status=3).json


def test_several_recipients_get_a_result_each(broadcast):
    assert [result["state"] for result in broadcast["results"]] == ["delivered", "delivered", "failed"]


def test_several_recipients_get_the_same_bytes(shared_daemon, broadcast):
    received = {(fax["mailbox"], fax["sha256"]) for fax in shared_daemon.inbox()[-2:]}
    assert received == {("a", broadcast["sha256"]), ("b", broadcast["sha256"])}


def test_several_recipients_get_an_entry_each_in_the_history(broadcast):
    assert [entry["state"] for entry in ippfax("history", "--json").json] == ["delivered", "delivered", "failed"]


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
    assert process.returncode == 3, err
    result = json.loads(out)
    assert result["state"] == "canceled"
    assert result["sha256"] is None
    until(lambda: not daemon.stored_files())
    assert daemon.inbox() == []
    assert b"Traceback" not in err


@pytest.fixture
def thirty_pages(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("words\f" * 30)
    return path


@pytest.mark.parametrize("no_color, green", [("", True), ("1", False)])
def test_a_terminal_gets_progress_and_gets_colour_unless_it_wants_none(shared_daemon, thirty_pages, no_color, green):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm-256color", "NO_COLOR": no_color}
    process = spawn("send", shared_daemon.url, thirty_pages, stdout=theirs, stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError):  # This is how Linux says that the other end has closed.
        while data := os.read(ours, 4096):
            shown += data
    assert process.wait() == 0
    assert b"Connecting" in shown
    assert (b"\x1b[32m" in shown) == green


def test_a_pipe_gets_one_plain_line(shared_daemon, thirty_pages):
    ippfax("trust", "add", shared_daemon.url)
    out, err = spawn("send", shared_daemon.url, thirty_pages).communicate()
    assert err == b""
    assert out.count(b"\n") == 1
    assert b"\x1b" not in out
