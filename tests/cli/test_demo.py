import os
import re
import signal

import pytest
from PIL import Image

import ippfax
from support.cli import spawn
from support.daemon import Daemon


@pytest.fixture
def environment(tmp_path):
    """Without a display, the demo opens no browser."""
    (tmp_path / "own.txt").write_text("words")
    return {name: value for name, value in os.environ.items() if "DISPLAY" not in name} | {"TMPDIR": str(tmp_path)}


def obey_ctrl_c():
    """A test run in the background ignores SIGINT, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def output_before(process, words):
    lines = []
    for line in process.stdout:
        if words in line:
            break
        lines.append(line)
    return b"".join(lines).decode()


@pytest.mark.parametrize("names, pages", [([], 3), (["own.txt"], 1)], ids=["sample", "named file"])
def test_the_demo_sends_a_sample_or_a_named_file(names, pages, environment, tmp_path):
    process = spawn("demo", *(tmp_path / name for name in names), env=environment)
    said = process.communicate()[0].decode()
    assert process.returncode == 0
    pictures = [Image.open(path) for path in re.findall(r"Page picture: +(.*)", said)]
    assert len(pictures) == pages
    assert ippfax.check(re.search(r"Received PDF: +(.*)", said)[1]).pages == pages
    assert re.search(r"Peak cache use: [\d,]+ bytes", said)


def test_the_demo_can_leave_its_inbox_running_until_ctrl_c(environment, tmp_path):
    process = spawn("demo", "--open", tmp_path / "own.txt", env=environment, preexec_fn=obey_ctrl_c)
    try:
        said = output_before(process, b"Ctrl-C")
        assert "Password:" in said
        inbox = Daemon(tmp_path, (), "")
        inbox.port = int(re.search(r"https://127.0.0.1:(\d+)/inbox", said)[1])
        assert inbox.get("/inbox/login")[0] == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    finally:
        process.kill()
