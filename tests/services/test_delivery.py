"""One fault stays one fault: a sink or a fax that goes wrong holds up nothing else."""

import json
import os
import sys

import pytest

from ippfax.ipp.constants import Status
from support import builder, needs
from support.cli import ippfax
from support.daemon import until
from support.far_ends import FAX, delivery, hurried, reaches

# A share whose server never answers: every call on it hangs, as on NFS when the network is down.
HANG_A_SHARE = """
import ctypes, os, sys
fuse = os.open("/dev/fuse", os.O_RDWR)
os.set_inheritable(fuse, True)
options = f"fd={fuse},rootmode=40000,user_id=0,group_id=0".encode()
assert ctypes.CDLL(None).mount(b"share", sys.argv[1].encode(), b"fuse", 0, options) == 0
os.execv(sys.argv[2], sys.argv[2:])
"""
PICKY = """
import json, sys
fax = json.load(sys.stdin)
print(fax["id"], file=open(sys.argv[1], "a"))
sys.exit(fax["subject"] == "bad")
"""


@pytest.mark.parametrize("sink", ["dir:{}/faxes", "device:{}/lp"])
def test_a_share_that_hangs_stops_neither_intake_nor_another_sink_nor_a_stop(serve, tmp_path, sink):
    if not os.access("/dev/fuse", os.W_OK):
        needs.lack("this user cannot use FUSE")
    share, out = tmp_path / "share", tmp_path / "out"
    share.mkdir()
    command = [*needs.namespace("--mount"), sys.executable, "-c", HANG_A_SHARE, share, *hurried()]
    daemon = serve("--sink", sink.format(share), "--sink", f"dir:{out}", command=command)
    faxes = [builder.plain(seed=seed).bytes() for seed in range(20)]
    assert [daemon.print(fax).status for fax in faxes] == [Status.OK] * 20
    until(lambda: len(list(out.glob("*.pdf"))) == 20)
    assert sorted(path.read_bytes() for path in out.glob("*.pdf")) == sorted(faxes)
    (hung,) = until(lambda: [item for item in daemon.inbox()[0]["deliveries"] if item["state"] == "waiting"])
    assert "does not answer" in hung["error"]
    assert "ippfax_sinks_in_trouble 1.0" in daemon.get("/metrics")[1]
    assert daemon.stop() == 0


def test_a_good_fax_goes_before_the_failing_ones_ahead_of_it_are_tried_again(serve, tmp_path):
    log = tmp_path / "tries"
    picky = json.dumps([sys.executable, "-S", "-c", PICKY, str(log)])
    never_again = "from ippfax.model import failures; failures._FIRST_DELAY = failures._MAX_DELAY = 3600"
    daemon = serve(config=f'sinks = ["command:picky"]\ncommands.picky = {picky}', command=hurried(never_again))
    for subject in ("bad", "bad", "bad", "good"):
        daemon.print(FAX, {"job-name": subject})
    reaches(daemon, "delivered", fax_id=4)
    assert log.read_text().split() == ["1", "2", "3", "4"]
    assert delivery(daemon)["state"] == "pending"


def test_a_fax_that_is_slow_to_render_is_overtaken(serve, tmp_path):
    hang_first_render = """
import asyncio
from ippfax.services import attempt, documents
attempt._OVERTAKE_SECONDS = 0.2
verify = documents.Documents._verified
async def slow(self, fax):
    await asyncio.sleep(3600 if fax.id == 1 else 0)
    return await verify(self, fax)
documents.Documents._verified = slow
"""
    daemon = serve("--sink", f"device:{tmp_path}/lp", command=hurried(hang_first_render))
    daemon.print(builder.plain(seed=9).bytes())
    daemon.print(FAX)
    reaches(daemon, "delivered", fax_id=2)
    assert (tmp_path / "lp").read_bytes() == ippfax("render", "-", "-o", "-", input=FAX).data


def test_a_command_that_hangs_is_ended_with_its_children_and_tried_again(serve, tmp_path):
    script = f"if [ -e {tmp_path}/child ]; then exit 0; fi; sleep 600 & echo $! >{tmp_path}/child; wait"
    config = f'sinks = ["command:hook"]\ncommands.hook = ["sh", "-c", "{script}"]'
    daemon = serve(config=config, command=hurried("from ippfax.sinks import command; command._TIMEOUT = 1"))
    daemon.print(FAX)
    assert reaches(daemon, "delivered")["attempts"] == 2
    status = f"/proc/{(tmp_path / 'child').read_text().strip()}/status"
    assert not os.path.exists(status) or "zombie" in open(status).read()  # noqa: SIM115


def test_a_name_server_that_never_answers_does_not_stop_intake(serve):
    no_answer = """
import socket, threading
look_up = socket.getaddrinfo
socket.getaddrinfo = lambda host, *rest, **more: (
    threading.Event().wait() if host.endswith(".invalid") else look_up(host, *rest, **more)
)
"""
    sinks = [f"{scheme}://printer{number}.invalid" for scheme in ("socket", "ipp") for number in range(6)]
    daemon = serve(config=f"sinks = {json.dumps(sinks)}", command=hurried(no_answer))
    daemon.print(FAX)
    until(lambda: {item["state"] for item in daemon.inbox()[0]["deliveries"]} == {"sending"})
    assert daemon.print(FAX).status == Status.OK
    assert daemon.get("/healthz") == (200, "ok\n")
