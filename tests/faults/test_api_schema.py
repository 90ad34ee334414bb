"""schemathesis tries openapi.json against a real receiver.

That receiver has no gateway, and may send only to one port, on which the test has started another. So no destination
that is made up can reach anything.
"""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ippfax.daemon.api.routes import OPERATIONS
from support import numbered
from support.api import Program, certificate_of

SETTINGS = """
# What fits the schema must never be called malformed, which is 400. It may well be no document, or no user's name.
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "403", "404", "409", "415", "422"]
"""
# Chance would hardly hit the one destination that there is, so a request that fits the schema is given it.
HOOKS = """
import schemathesis

@schemathesis.hook
def before_call(context, case, kwargs):
    if case.operation.label == "POST /api/v1/jobs" and case.meta and case.meta.generation.mode.is_positive:
        if "to" not in (case.query or {{}}):
            case.query = {{**(case.query or {{}}), "to": "{to}"}}
"""


@pytest.mark.timeout(900)
def test_the_server_does_what_its_description_says(serve, tmp_path):
    far = serve()
    faxout = f'[faxout]\nenabled = true\nallow = ["127.0.0.1:{far.port}"]\nretries = 0'
    daemon = serve("--sink", f"dir:{tmp_path}/out", config=f"[limits]\nrequests_per_minute = 1000000\n{faxout}")
    admin = Program.of_new_user(daemon, "root", "--admin")
    for number in (1, 2, 3):
        daemon.print(numbered.pdf(number))
    admin.finished(admin.send(numbered.pdf(1), to=far.url).json["id"])
    admin.send(numbered.pdf(2), to=far.url, not_before="2999-01-01T00:00:00Z")

    (tmp_path / "schemathesis.toml").write_text(SETTINGS)
    (tmp_path / "hooks.py").write_text(HOOKS.format(to=far.url))
    (tmp_path / "receiver.pem").write_text(certificate_of(daemon))
    command = [
        *(
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"https://127.0.0.1:{daemon.port}/api/v1/openapi.json",
        ),
        *("--tls-verify", "receiver.pem", "--header", f"Authorization: Bearer {admin.token}"),
        *("--checks", "all", "--mode", "all", "--seed", "16", "--max-examples", "10", "--generation-database", "none"),
        *("--suppress-health-check", "all", "--request-timeout", "120", "--max-redirects", "0"),
        *("--report", "junit", "--report-junit-path", "report.xml", "--no-color"),
    ]
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    environment["SCHEMATHESIS_HOOKS"] = "hooks.py"
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=840)
    print(done.stdout[-20_000:], done.stderr)
    assert done.returncode == 0

    tried = {case.get("name") for case in ElementTree.parse(tmp_path / "report.xml").iter("testcase")}
    assert tried >= {f"{operation.method} /api/v1{operation.path}" for operation in OPERATIONS}
    jobs = admin.get("/jobs", limit=500).json["jobs"]
    assert len(jobs) > 2
    assert {each["uri"] for job in jobs for each in job["destinations"]} == {jobs[-1]["destinations"][0]["uri"]}
