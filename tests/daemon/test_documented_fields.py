"""The docs' lists of metrics and of a fax's fields, against what a real daemon gives."""

import json
import re

import pytest

from support import builder, needs, servers


def table_rows(page, heading):
    """The cells of each row that begins with a name, in one section of the docs."""
    section = (needs.ROOT / "docs" / page).read_text().partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return {name: rest.split(" | ") for name, rest in re.findall(r"(?m)^\| `(\w+)` \| (.*) \|$", section)}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    """One whose command sink has had a fax."""
    folder = tmp_path_factory.mktemp("documented")
    config = f'sinks = ["command:keep"]\ncommands.keep = ["tee", "{folder}/input.json"]\nrecognition.enabled = false'
    with servers.running(folder, config=config) as daemon:
        daemon.print(builder.plain().bytes())
        daemon.delivered()
        yield daemon


def test_every_metric_is_listed_with_its_type(daemon):
    served = dict(re.findall(r"(?m)^# TYPE (\w+) (\w+)$", daemon.get("/metrics")[1]))
    served = {name: kind for name, kind in served.items() if not name.endswith("_created")}
    assert {name: cells[0] for name, cells in table_rows("monitoring.md", "`/metrics`").items()} == served


def test_every_field_that_a_command_gets_is_listed(daemon):
    given = json.loads((daemon.folder / "input.json").read_text())
    listed = table_rows("delivery.md", "The fields of a fax")
    assert set(listed) == set(given) == {*daemon.inbox()[0], "key", "files"}
    assert [name for name in given["deliveries"][0] if f"`{name}`" not in listed["deliveries"][0]] == []
