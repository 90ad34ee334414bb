"""Stranded faxes, and sending many again."""

import datetime

import pytest

from ippfax.model import times
from ippfax.model.delivery import Delivery, DeliveryState
from ippfax.model.fax import FaxState
from ippfax.storage.store import Store
from support import builder, records
from support.browser import Browser
from support.cli import ippfax, refused
from support.daemon import free_port, until

FAXES = [builder.plain(2, seed=seed).bytes() for seed in (0, 2, 4)]


def test_a_renamed_sinks_faxes_are_shown_everywhere_and_can_be_sent_on_together(serve, tmp_path):
    old, new = f"socket://127.0.0.1:{free_port()}", f"dir:{tmp_path}/out"
    daemon = serve("--sink", old)
    where = "--data-dir", daemon.data
    daemon.add_user("admin", "--admin")
    for fax in FAXES:
        daemon.print(fax)
    daemon.stop()
    daemon.flags = "--sink", new
    browser = Browser(daemon.start()).log_in("admin")
    assert [fax["deliveries"][0]["stranded"] for fax in daemon.inbox()] == [True] * 3
    assert ippfax("inbox", "list", *where).out.count("stranded") == 3
    assert f"{old}: stranded" in ippfax("inbox", "show", 1, *where).out
    for page in ("/inbox", "/inbox/1", "/inbox/status"):
        assert ">Stranded<" in browser.ask("GET", page).text

    ippfax("inbox", "reprint", "--state", "stranded", "--sink", new, *where)
    until(lambda: all(fax["deliveries"][0]["state"] == "delivered" for fax in daemon.inbox()))
    assert sorted(path.read_bytes() for path in (tmp_path / "out").iterdir()) == sorted(FAXES)
    assert [fax["deliveries"][1]["state"] for fax in daemon.inbox()] == ["moved"] * 3
    assert "Stranded" not in browser.ask("GET", "/inbox/status").text


@pytest.fixture
def where(tmp_path):
    """The receiver has the sinks a and b. Faxes 1 and 2 came in 2020, and the others today."""
    store = Store(tmp_path / "data")
    store.deliveries.set_sinks(["a", "b"])
    old = times.stamp(datetime.datetime(2020, 1, 15, 12))
    for received, states in [
        (old, {"a": "failed", "b": "delivered"}),
        (old, {"a": "delivered"}),
        (times.now(), {"a": "unknown", "b": "failed"}),
        (times.now(), {"gone": "pending", "a": "delivered"}),
    ]:
        deliveries = [Delivery(fax_id=0, sink=sink, state=DeliveryState(state)) for sink, state in states.items()]
        store.faxes.add(records.fax(received=received), deliveries=deliveries)
    store.faxes.add(records.fax(state=FaxState.STREAMED))
    store.close()
    return "--data-dir", tmp_path / "data"


def changes(where, *arguments):
    def snapshot():
        faxes = ippfax("inbox", "list", "--json", *where).json
        return {f"{fax['id']}{item['sink']} {item['state']}" for fax in faxes for item in fax["deliveries"]}

    before = snapshot()
    ippfax("inbox", "reprint", *arguments, *where)
    return sorted(snapshot() - before)


@pytest.mark.parametrize(
    "arguments, expected",
    [
        ("--state failed", ["1a pending", "3b pending"]),
        ("--state failed --state unknown --since 2021-01-01", ["3a pending", "3b pending"]),
        ("--state failed --from-sink a --sink b", ["1a moved", "1b pending"]),
        ("--until 2020-01-15 --sink b", ["1b pending", "2b pending"]),
        ("--since 2020-01-16 --sink a", ["3a pending", "4a pending"]),
        ("--from-sink gone --sink a", ["4a pending", "4gone moved"]),
        ("--state delivered --from-sink b --sink a", ["1a pending"]),
        ("2 3 --state failed", ["3b pending"]),
        ("4 --sink b", ["4b pending", "4gone moved"]),
        ("4", ["4a pending"]),
        ("--state canceled", []),
    ],
)
def test_a_selection_queues_exactly_the_deliveries_that_it_names(where, arguments, expected):
    assert changes(where, *arguments.split()) == expected


def test_a_sink_that_only_the_configuration_has_so_far_can_be_named(where, tmp_path):
    (tmp_path / "c.toml").write_text('sinks = ["dir:new"]')
    assert changes(where, 2, "--sink", "dir:new", "--config", tmp_path / "c.toml") == ["2dir:new pending"]


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        ("", 2, "Name the faxes"),
        ("--sink a", 2, "Name the faxes"),
        ("--since yesterday", 2, "--since"),
        ("1 99", 1, "no fax 99"),
        ("1 5", 1, "not kept"),
        ("--state failed --sink c", 1, "a, b"),
        ("--state failed --state stranded", 1, "--sink"),
    ],
)
def test_a_selection_that_cannot_be_met_whole_queues_nothing(where, arguments, status, words):
    before = ippfax("inbox", "list", "--json", *where).json
    refused("inbox", "reprint", *arguments.split(), *where, status=status, words=words)
    assert ippfax("inbox", "list", "--json", *where).json == before


def test_json_is_a_list_unless_one_fax_was_named(where):
    assert [fax["id"] for fax in ippfax("inbox", "reprint", "--state", "failed", "--json", *where).json] == [1, 3]
    assert ippfax("inbox", "reprint", 2, "--json", *where).json["id"] == 2


def test_a_reprint_says_when_it_leaves_a_fax_stranded(where):
    assert "fax 4 is still stranded at gone" in ippfax("inbox", "reprint", 4, *where).err


def test_a_reprint_says_when_the_fax_was_on_its_way_already(where):
    assert ippfax("inbox", "reprint", 2, *where).out == "Fax 2 is queued for a.\n"
    assert ippfax("inbox", "reprint", 2, *where).out == "Fax 2 is already queued for a, and gets no second copy.\n"
