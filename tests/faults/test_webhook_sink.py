"""The webhook sink of a real daemon, with a real server behind it."""

import json
import re
import subprocess
import sys
import threading

import pytest

from support import hooks, needs
from support.browser import Browser
from support.cli import ippfax, refused
from support.daemon import free_port, until
from support.far_ends import FAX, delivery, hurried, reaches
from support.sinks import HOSTILE

SINK = 'sinks = ["webhook:office"]\nrecognition.enabled = false\n'


def test_a_notice_has_the_keys_of_the_list_and_no_local_path(serve, tmp_path):
    (tmp_path / "file").touch()
    with hooks.hook() as hook:
        sinks = f'sinks = ["webhook:office", "dir:{tmp_path}/file/broken"]\n'
        daemon = serve(config=sinks + hooks.table(hook.url, tmp_path))
        daemon.print(FAX, HOSTILE)
        reaches(daemon, "delivered", sink=1)
        ippfax("inbox", "reprint", 1, "--sink", "webhook:office", "--data-dir", daemon.data)
        until(lambda: len(hook.posts) == 2)
    first, reprint = hook.posts
    (listed,) = daemon.inbox()
    assert (first.notice["type"], first.notice["timestamp"]) == ("fax.received", listed["received"])
    assert {**first.notice["data"], "path": listed["path"], "deliveries": listed["deliveries"]} == listed
    assert "path" not in first.notice["data"]
    assert str(tmp_path).encode() not in first.body + reprint.body
    assert reprint.headers["webhook-id"] != first.headers["webhook-id"]


def test_a_kill_before_the_answer_gives_the_same_notice_again(serve, tmp_path):
    killed = threading.Event()
    with hooks.hook(lambda handler: killed.wait(), 500, 204) as hook:
        daemon = serve(config=SINK + hooks.table(hook.url, tmp_path), command=hurried())
        daemon.print(FAX)
        until(lambda: hook.posts)
        daemon.kill()
        killed.set()
        assert delivery(daemon)["state"] != "delivered"
        daemon.start()
        assert reaches(daemon, "delivered")["attempts"] == 3
    assert [post.notice["data"]["id"] for post in hook.posts] == [1, 1, 1]
    assert len({post.headers["webhook-id"] for post in hook.posts}) == 1


def test_retry_after_holds_back_every_notice(serve, tmp_path):
    with hooks.hook(lambda handler: handler.answer(429, {"Retry-After": "2"}), 204) as hook:
        daemon = serve(config=SINK + hooks.table(hook.url, tmp_path), command=hurried())
        daemon.print(FAX)
        daemon.print(FAX)
        daemon.delivered(2)
    assert [post.notice["data"]["id"] for post in hook.posts] == [1, 1, 2]
    assert hook.posts[1].time - hook.posts[0].time >= 2


def test_a_refusal_fails_one_fax_and_the_url_shows_nowhere(serve, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}{hooks.SECRET_PATH}"
    daemon = serve(config=SINK + hooks.table(url, tmp_path), command=hurried())
    daemon.add_user("admin", "--admin")
    browser = Browser(daemon).log_in("admin")
    doctor = ("doctor", "--config", daemon.folder / "ippfax.toml", "--data-dir", daemon.data)
    daemon.print(FAX)
    until(lambda: delivery(daemon)["error"])
    shown = [ippfax(*doctor, status=1).out, browser.ask("GET", "/inbox/status").text]
    assert all("cannot reach the webhook office: connection refused" in text for text in shown)
    with hooks.hook(404, 400, 204, port=port):
        failed = reaches(daemon, "failed")
        daemon.print(FAX)
        reaches(daemon, "delivered", fax_id=2)
    assert failed["error"] == "the webhook office refused the notice with HTTP 400 (Bad Request)"
    shown += [daemon.log, browser.ask("GET", "/inbox/1").text, json.dumps(daemon.inbox())]
    for secret in ("T0PSECRET", f":{port}", hooks.SECRET):
        assert secret not in "".join(shown)
    assert [path for path in daemon.data.glob("spool*") if b"T0PSECRET" in path.read_bytes()] == []


@pytest.mark.parametrize(
    "config",
    [
        'sinks = ["webhook:https://hooks.example.org/T0PSECRET"]',
        'sinks = ["https://hooks.example.org/T0PSECRET"]',
        'alerts.to = ["https://hooks.example.org/T0PSECRET"]',
        'webhooks.office.url = "https://hooks.example.org/T0PSECRET"',
    ],
)
def test_a_url_in_the_wrong_place_is_refused_without_being_shown(tmp_path, config):
    (tmp_path / "ippfax.toml").write_text(config)
    done = ippfax("serve", "--check", "--config", tmp_path / "ippfax.toml", "--data-dir", tmp_path, status=None)
    done.fails(2, "webhook")
    assert "T0PSECRET" not in done.err


def test_a_missing_secret_is_found_by_the_check(tmp_path):
    (tmp_path / "ippfax.toml").write_text('[webhooks.a]\nurl = "https://hooks.example.org"\nsecret_file = "gone"')
    refused("serve", "--check", "--config", tmp_path / "ippfax.toml", status=2, words="gone cannot be read")


def test_a_worker_cannot_read_the_secret_even_among_the_libraries(serve, tmp_path, monkeypatch):
    library = tmp_path / "lib"
    library.mkdir()
    (library / "ordinary").write_text("anyone may read this")
    (library / "sitecustomize.py").write_text(
        f"""
from ippfax.pdfis.errors import Invalid
from ippfax.workers.tasks import export

def report(request, assignment):
    outcomes = []
    for name in ("ordinary", "webhook-secret"):
        try:
            open("{library}/" + name).close()
            outcomes.append("read")
        except OSError:
            outcomes.append("refused")
    raise Invalid(" and ".join(outcomes))

export.export = report
"""
    )
    monkeypatch.setenv("PYTHONPATH", str(library))
    # No sink has this webhook, as with one that is only for alerts.
    daemon = serve("--sink", f"dir:{tmp_path}/out?format=png", config=hooks.table("http://127.0.0.1/", library))
    daemon.print(FAX)
    assert "read and refused" in reaches(daemon, "failed")["error"]


def test_the_reader_in_the_docs_takes_a_true_notice_and_no_other(serve, tmp_path):
    (program,) = re.findall(r"```python\n(.*?)```", (needs.ROOT / "docs/webhooks.md").read_text(), re.DOTALL)
    (tmp_path / "reader.py").write_text(program)
    port = free_port()
    config = SINK + hooks.table(f"http://127.0.0.1:{port}/", tmp_path)
    secret = tmp_path / "webhook-secret"
    command = [sys.executable, "-u", tmp_path / "reader.py", secret, str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as reader:
        try:
            daemon = serve(config=config, command=hurried())
            daemon.print(FAX, {"requesting-user-name": "alice"})
            reaches(daemon, "delivered")
            daemon.kill()
            secret.write_text("whsec_" + "A" * 44)
            daemon.start().print(FAX)
            until(lambda: "HTTP 401" in (delivery(daemon, fax_id=2)["error"] or ""))
        finally:
            reader.kill()
        assert reader.stdout.read() == "fax 1 from alice, 3 pages\n"
