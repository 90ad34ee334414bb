import datetime
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest
from PIL import Image

import ippfax as library
from ippfax import cli
from support import builder
from support.cli import COMMAND, ippfax, refused, spawn
from support.daemon import Daemon
from support.pictures import difference, ink

FAX = builder.plain().bytes()


def commands(group=cli.cli, path=()):
    for name in group.list_commands(None):
        yield (*path, name), (command := group.get_command(None, name))
        if isinstance(command, click.Group):
            yield from commands(command, (*path, name))


def test_every_help_has_an_example_and_every_listing_has_json():
    for path, _ in commands():
        said = ippfax(*path, "--help").out
        assert re.search(r"Examples?:\n.*ippfax ", said), path
        assert "--json" in said or path[-1] not in ("list", "history", "status", "discover", "show"), path


def loaded(*arguments, input=b""):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], input=input, capture_output=True
    )
    assert done.returncode == 0
    return set(re.findall(r"\| +(\w+)", done.stderr.decode()))


def test_help_and_plain_rendering_load_nothing_heavy():
    heavy = {"numpy", "aiohttp", "asyncio", "cryptography", "PIL", "pypdfium2", "pikepdf", "rich"}
    assert "click" in loaded("--help") and not heavy & (loaded("--help") | loaded("render", "-", "-o", "-", input=FAX))


def test_the_shell_completes_commands_options_and_contacts():
    ippfax("contact", "add", "alice", "ippfax://a.example")
    assert "_IPPFAX_COMPLETE=bash_complete" in ippfax("completion", "bash").out
    for words, expected in ("se", ["send", "serve"]), ("send al", ["alice"]), ("render --co", ["--color"]):
        asked = {
            "_IPPFAX_COMPLETE": "bash_complete",
            "COMP_WORDS": f"ippfax {words}",
            "COMP_CWORD": str(len(words.split())),
        }
        said = subprocess.run(COMMAND, env=os.environ | asked, capture_output=True, text=True).stdout
        assert re.findall(r"plain,(\S+)", said) == expected


def test_the_inbox_has_all_its_verbs_with_or_without_the_daemon(serve, tmp_path):
    daemon = serve("--sink", f"dir:{tmp_path}/out")
    where = "--data-dir", daemon.data
    daemon.print(FAX, {"job-name": "Rope \x1b]0;x\x07 order", "requesting-user-name": "\u202edepot"})
    daemon.print(builder.ordinary_pdf("BT /F1 9 Tf 9 9 Td (anchor chain) Tj ET"))
    daemon.delivered(2)
    daemon.stop()
    shown = ippfax("inbox", "list", *where).out + ippfax("inbox", "show", 1, *where).out
    assert "Rope" in shown and all(line.isprintable() for line in shown.split("\n"))
    assert [fax["id"] for fax in ippfax("inbox", "list", "--json", "--search", "anch", *where).json] == [2]
    (found,) = ippfax("inbox", "list", "--json", "--search", "anch", *where).json
    day = datetime.datetime.fromisoformat(found["received"]).astimezone().date()
    assert found in ippfax("inbox", "list", "--json", "--search", day, *where).json
    assert ippfax("inbox", "list", "--json", "--search", "2001-01-01", *where).json == []
    refused("inbox", "export", 2, "-o", tmp_path / "fax.jpg", *where, status=2, words="cannot be written as .jpg")
    assert ippfax("inbox", "export", 1, "-o", "-", *where).data == FAX
    ippfax("inbox", "export", 1, "-o", tmp_path / "a.png", *where)
    assert difference(Image.open(tmp_path / "a.png"), ink(seed=0)) == 0
    ippfax("inbox", "reprint", 1, *where)
    refused("inbox", "delete", 1, 2, *where, status=1, words="add --force")
    daemon.start().delivered(2)
    assert len(list((tmp_path / "out").iterdir())) == 3
    ippfax("inbox", "delete", 1, 2, *where)
    assert daemon.inbox() == daemon.stored_files() == []
    refused("inbox", "show", 1, *where, status=1, words="no fax 1")
    refused("inbox", "list", "--data-dir", tmp_path / "typo", status=1, words="no receiver has run")


def test_status_shows_what_a_receiver_supports(shared_daemon):
    facts = ippfax("status", shared_daemon.url, "--json").json
    assert (facts["ippfax_versions"], facts["most_pages"], facts["fingerprint"]) == (
        ["1.0"],
        10_000,
        shared_daemon.fingerprint,
    )


def test_users_are_added_changed_and_removed(tmp_path):
    where = "--data-dir", tmp_path / "data"
    refused("user", "add", "bob", *where, input=b"short", status=1, words="at least 8")
    ippfax("user", "add", "Bob", "--mailbox", "Sales", *where, input=b"long enough\n")
    refused("user", "add", "bob", *where, input=b"long enough", status=1, words="exists already")
    ippfax("user", "grant", "bob", "--mailbox", "a,b", *where)
    assert ippfax("user", "list", "--json", *where).json == [{"name": "bob", "admin": False, "mailboxes": ["a", "b"]}]
    ippfax("user", "remove", "bob", *where)
    refused("user", "passwd", "bob", *where, input=b"long enough", status=1, words="no user")


@pytest.mark.parametrize("own, pages", [(False, 3), (True, 1)])
def test_the_demo_sends_a_sample_or_a_named_file(own, pages, tmp_path):
    (tmp_path / "own.txt").write_text("words")
    process = spawn("demo", *[tmp_path / "own.txt"] * own, env={**os.environ, "TMPDIR": str(tmp_path)})
    said = process.communicate()[0].decode()
    pictures = [Image.open(path) for path in re.findall(r"Page picture: +(.*)", said)]
    assert (
        process.returncode == 0
        and len(pictures) == pages == library.check(re.search(r"Received PDF: +(.*)", said)[1]).pages
    )
    assert re.search(r"Peak cache use: [\d,]+ bytes", said)


def test_the_demo_can_leave_its_inbox_running(tmp_path):
    (tmp_path / "own.txt").write_text("words")
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key} | {"TMPDIR": str(tmp_path)}
    process = spawn(
        "demo",
        "--open",
        tmp_path / "own.txt",
        env=environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    said = b"".join(iter(lambda: line if b"Ctrl-C" not in (line := process.stdout.readline()) else b"", b"")).decode()
    inbox = Daemon(Path(tmp_path), (), "")
    inbox.port = int(re.search(r"https://127.0.0.1:(\d+)/inbox", said)[1])
    assert "Password:" in said and inbox.get("/inbox/login")[0] == 200
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0
