"""What real clients find by DNS-SD. Avahi and the receiver run in namespaces of their own, with one virtual link."""

import json
import os
import sys

import pytest

from support import needs
from support.cli import COMMAND

BROWSING = """
import json, os, subprocess, sys, time
folder, command = sys.argv[1], sys.argv[2:]
def run(line):
    return subprocess.run(line.split(), check=True, stdout=-1, text=True).stdout
for line in ("link set lo up", "link add v0 type veth peer name v1", "addr add 192.0.2.1/24 dev v0",
             "link set v0 up", "link set v1 up", "route add 224.0.0.0/4 dev v0"):
    run("ip " + line)
run("mount -t tmpfs none /run")
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = os.environ["DBUS_SESSION_BUS_ADDRESS"]
avahi = f"avahi-daemon --no-drop-root --no-chroot --no-rlimits -f {folder}/avahi.conf"
serve = [*command, "serve", "--config", f"{folder}/c.toml", "--listen", "0.0.0.0:8631", "--data-dir", f"{folder}/data"]
daemons = [subprocess.Popen(line, stdout=sys.stderr) for line in (avahi.split(), serve)]
def browse(kind):
    for _ in range(30):
        said = subprocess.run(["avahi-browse", "-rptk", kind], stdout=-1, text=True).stdout
        if found := [line for line in said.splitlines() if line.startswith("=")]:
            return found[0]
        time.sleep(0.5)
try:
    kinds = [f"{subtype}._sub.{kind}._tcp" for subtype in ("_universal", "_print") for kind in ("_ipp", "_ipps")]
    found = {kind: browse(kind) for kind in kinds}
    found["ippfind"] = run("ippfind -T 10 _ipps._tcp,_print --txt URF --txt-TLS 1.2 --txt adminurl")
    print(json.dumps(found))
finally:
    for daemon in daemons:
        daemon.terminate()
        daemon.wait()
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("avahi")
    (folder / "c.toml").write_text("")
    (folder / "avahi.conf").write_text("[server]\nuse-ipv6=no\nallow-interfaces=v0\n[wide-area]\nenable-wide-area=no\n")
    tools = {os.path.dirname(needs.tool(name)) for name in ("avahi-daemon", "avahi-browse", "ippfind", "ip")}
    environment = {**os.environ, "PATH": ":".join([*tools, os.environ["PATH"]])}
    command = [*needs.namespace("--net", "--mount"), needs.tool("dbus-run-session"), "--", sys.executable]
    return json.loads(needs.run(*command, "-c", BROWSING, folder, *COMMAND, env=environment))


@pytest.mark.parametrize("subtype", ["_universal", "_print"])
@pytest.mark.parametrize("kind", ["_ipp", "_ipps"])
def test_each_subtype_leads_to_the_receiver_with_the_keys_that_phones_read(found, kind, subtype):
    line = found[f"{subtype}._sub.{kind}._tcp"]
    host = line.split(";")[6]
    assert ";192.0.2.1;8631;" in line
    assert '"URF=V1.4,CP1,W8,SRGB24,PQ3-4-5,RS300-600"' in line
    assert '"TLS=1.2"' in line
    assert f'"adminurl=https://{host}:8631/inbox"' in line
    assert "image/urf" in line


def test_cups_finds_it(found):
    assert found["ippfind"].startswith("ipps://ippfax-")
    assert found["ippfind"].strip().endswith(".local:8631/ipp/faxin")
