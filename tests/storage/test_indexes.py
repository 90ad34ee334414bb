"""SQLite uses a partial index only for a query that repeats its condition, and says nothing when one does not."""

import sqlite3

import pytest

from ippfax.model.destination import OPEN_DESTINATION_STATES, DestinationState
from ippfax.storage.store import Store
from support import outgoing


@pytest.fixture
def statements():
    return []


@pytest.fixture
def store(tmp_path, statements, monkeypatch):
    """Every statement that it runs is added to `statements`, with its parameters filled in."""
    connect = sqlite3.connect

    def connect_and_trace(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(statements.append)
        return connection

    monkeypatch.setattr(sqlite3, "connect", connect_and_trace)
    store = Store(tmp_path / "data")
    statements.clear()
    yield store
    store.close()


def plan(store, statements):
    """How SQLite runs the one statement that the test has made."""
    (statement,) = statements
    return "\n".join(row["detail"] for row in store.database.rows(f"EXPLAIN QUERY PLAN {statement}"))


def test_a_sinks_open_deliveries_come_from_their_index_in_order(store, statements):
    store.deliveries.next_open("dir:out", 10)
    steps = plan(store, statements)
    assert "INDEX deliveries_open (sink=?)" in steps
    assert "TEMP B-TREE" not in steps


def test_open_deliveries_are_counted_from_their_index(store, statements):
    store.deliveries.count_open_by_sink()
    assert "INDEX deliveries_open" in plan(store, statements)


def test_due_destinations_come_from_their_index_in_order(store, statements):
    store.jobs.due_destinations(1000.5, 10)
    steps = plan(store, statements)
    assert "INDEX destinations_open (due<?)" in steps
    assert "TEMP B-TREE" not in steps


def test_the_index_of_destinations_has_exactly_the_open_states(store):
    job = store.jobs.add(outgoing.job(*DestinationState), None)
    assert len(job.destinations) == len(DestinationState)
    assert {destination.state for destination in store.jobs.due_destinations(1, 10)} == set(OPEN_DESTINATION_STATES)
