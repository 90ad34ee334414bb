"""What the receiver does with a source's offers. Only the source itself is a stand-in."""

import asyncio

import pytest

from ippfax.daemon import app, incoming
from ippfax.daemon.config import Config
from ippfax.model.fax import Call
from ippfax.model.faxout_settings import FaxOut
from ippfax.model.settings import Route
from ippfax.model.source_settings import SourceSettings
from ippfax.services import number_forms
from ippfax.services.routing import Routing
from ippfax.sources.base import Offer, Source
from support import records, scans
from support.cli import ippfax

CALL = Call(number="2025550123", station_id="ACME\x1b 24h", name="Acme Ltd", dialled="+12025550199")


class Offering(Source):
    """It fails once, as a source with a bug would, and then offers the same document at each round."""

    def __init__(self, settings):
        super().__init__(settings, poll_seconds=0.01)
        self.ids = asyncio.Queue()
        self.has_failed = False

    async def collect(self, reception):
        async def document():
            yield scans.tiff(1, 2)

        if not self.has_failed:
            self.has_failed = True
            raise KeyError
        offer = Offer(key="fax1", name="fax1.tif", call=CALL, warnings=("the call was cut off",))
        self.ids.put_nowait(await reception.take(offer, document()))

    async def probe(self):
        raise NotImplementedError


async def test_a_call_is_stored_once_and_its_claims_are_shown_routed_and_found(tmp_path, monkeypatch):
    source = Offering(SourceSettings(uri="hylafax://fax@127.0.0.1"))
    monkeypatch.setattr(incoming, "make_sources", lambda _: [source])
    config = Config(
        listen=("127.0.0.1:0",),
        data_dir=tmp_path / "data",
        sources=(source.settings,),
        faxout=FaxOut(country="US"),
        routes=(Route(caller="+1 202 555 0123", dialled="(202) 555-01*", sinks=(f"dir:{tmp_path}/out",)),),
    )
    async with app.running(config):
        assert [await source.ids.get() for _ in range(3)] == [1, 1, 1]

    def inbox(*arguments):
        return ippfax("inbox", *arguments, "--data-dir", config.data_dir)

    (fax,) = inbox("list", "--json").json
    assert scans.seeds_in(fax) == [1, 2]
    claims = [fax[key] for key in ("caller_number", "caller_id", "caller_name", "dialled", "sender_uri", "identity")]
    assert claims == ["2025550123", "ACME  24h", "Acme Ltd", "+12025550199", "tel:+12025550123", ""]
    assert fax["notes"] == ["the call was cut off"]
    assert len(fax["deliveries"]) == 1
    assert "2025550123 (claimed)" in inbox("show", 1).out
    for words in ("+1 (202) 555-0123", "+12025550123", "202.555.0123", "5550123", "555-0199", "from:24h"):
        assert len(inbox("list", "--json", "--search", words).json) == 1, words
    assert inbox("list", "--json", "--search", "555-0124").json == []
    inbox("delete", 1, "--force")
    async with app.running(config):
        source.ids = asyncio.Queue()
        assert await source.ids.get() == 1
    assert inbox("list", "--json").json == []


@pytest.mark.parametrize("claim", ["2025550123", "12025550123", "+12025550123", "+1 202 555 0123"])
@pytest.mark.parametrize(
    "pattern",
    ["+1 (202) 555-0123", "202.555.0123", "1-202-555-0123", "tel:+12025550123", "+1 202*", "202*", "*555‑01??"],
)
def test_a_route_takes_a_number_however_the_line_and_the_administrator_write_it(pattern, claim):
    assert number_forms.matches(pattern, claim, "US")


@pytest.mark.parametrize(
    "pattern, claim, country, verdict",
    [
        ("+44 (0)20 7946 0123", "02079460123", "GB", True),
        ("020 7946 0123", "00442079460123", "GB", True),
        ("+1 202 555 0123", "2025550123", None, True),
        ("202 555 0123", "+12025550123", None, True),
        ("acme*", "ACME Ltd", "US", True),
        ("123", "123", "US", True),
        ("123", "2025550123", "US", False),
        ("+1 202 555 0124", "2025550123", "US", False),
        ("20*", "+442079460123", "US", False),
        ("*", "", "US", False),
    ],
)
def test_other_numbers_match_only_what_they_are(pattern, claim, country, verdict):
    assert number_forms.matches(pattern, claim, country) is verdict


def test_the_caller_is_also_known_by_the_id_of_its_machine():
    routing = Routing(routes=(Route(caller="+1 202 555 0123", sinks=("a",)),), default=("rest",))
    assert routing.sinks_for(records.fax(call=Call(station_id="+1 202-555-0123"))) == ("a",)
    assert routing.sinks_for(records.fax(call=Call(dialled="+12025550123"))) == ("rest",)
