"""Version 3 of the spool has telephone calls. The daemon that made this one was stopped during the call of job 4."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

from ippfax.storage.store import Store
from support import peers
from support.gateways import Provider, ended, faxout

STORED = Path(__file__).parent


@pytest.fixture
def v3(tmp_path):
    return shutil.copytree(STORED / "v3/spool", tmp_path / "v3")


def destination_of(store, job_id):
    return store.jobs.get(job_id).destinations[0]


def test_version_3_keeps_what_each_call_has_shown(v3):
    with closing(Store(v3)) as store:
        destinations = [destination_of(store, job_id) for job_id in range(1, 6)]
        assert store.jobs.find_envelope(destinations[1].envelope_id).id == 2
        assert store.jobs.pages_charged("alice", now=0) == 8
    assert [(each.outcome, each.pages_sent, each.remote_id, each.error) for each in destinations] == [
        ("delivered", 2, "FAR 0199", None),
        ("handed-over", None, None, None),
        ("failed", 1, "FAR 0101", "cut off"),
        ("sending", 1, None, None),
        ("pending", None, None, None),
    ]


def test_version_3_follows_its_open_call_and_dials_only_the_fax_that_waits(v3, serve, tmp_path):
    with closing(Store(v3)) as store:
        key = destination_of(store, 4).call.key
    with peers.serving(Provider()) as provider:
        provider.calls[f"/faxes/{key}"] = {"status": "success", "pages": 2}
        daemon = serve(config=faxout(provider.tables(tmp_path)), data=v3)
        assert (ended(daemon, 4), ended(daemon, 5)) == ("delivered", "delivered")
    assert [call.get("ext") for call in provider.calls.values()] == [None, "7"]


def test_an_outgoing_job_of_version_2_has_no_call_and_no_reply(tmp_path):
    with closing(Store(shutil.copytree(STORED / "v2/spool", tmp_path / "v2"))) as store:
        job = store.jobs.get(1)
    assert (job.destinations[0].call, job.ticket.reply_to, job.is_reply_due) == (None, "", False)
