import json
import sys

from support import needs
from support.cli import COMMAND

# It runs in a network namespace of its own, so nothing is announced on a real network.
DISCOVERY = """
import subprocess, sys, time
for line in ("link set lo up", "link add v0 type veth peer name v1", "addr add 192.0.2.1/24 dev v0",
             "link set v0 up", "link set v1 up", "route add 224.0.0.0/4 dev v0"):
    subprocess.run([sys.argv[1], *line.split()], check=True)
folder, command = sys.argv[2], sys.argv[3:]
serve = [*command, "serve", "--config", f"{folder}/c.toml"]
daemons = [
    subprocess.Popen([*serve, "--listen", where, "--data-dir", f"{folder}/{name}"])
    for name, where in (("public", "0.0.0.0:8631"), ("private", "127.0.0.1:8640"))
]
try:
    for _ in range(10):
        found = subprocess.run([*command, "discover", "--json", "--timeout", "2"], stdout=-1, text=True).stdout
        if "address" in found:
            break
    print(found)
finally:
    for daemon in daemons:
        daemon.terminate()
        daemon.wait()
"""


def test_discover_finds_a_receiver_only_if_it_listens_beyond_loopback(tmp_path):
    (tmp_path / "c.toml").write_text('location = "Hall"\n[faxout]\nenabled = true\nallow = ["nowhere.invalid"]')
    said = needs.run(*needs.namespace("--net"), sys.executable, "-c", DISCOVERY, needs.tool("ip"), tmp_path, *COMMAND)
    (found,) = json.loads(said)
    assert found["address"] == "ippfax://192.0.2.1:8631"
    assert found["location"] == "Hall"
    assert found["faxout"] is True
    assert found["name"].startswith("ippfax on ")
