"""The source alone, against a real hfaxd. The files are put in its queue as faxgetty leaves them."""

import fcntl

import pytest

from ippfax.sources.base import SourceDown, Unreadable
from support import hfaxd
from support.hfaxd import Reception, queued


def source_of(rig):
    return hfaxd.source(rig.far.uri, rig.password_file)


async def test_what_is_arriving_or_unreadable_is_left_and_holds_up_nothing(rig, caplog):
    arriving, junk, unreadable, no_room, good = (
        queued(rig.far, number, b"not a TIFF" if number == 2 else None) for number in range(1, 6)
    )
    good_bytes = good.read_bytes()
    source = source_of(rig)
    reception = Reception(fax000000003=Unreadable("damaged"), fax000000004=OSError("the disk is full"))
    with arriving.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        for _ in range(2):
            with pytest.raises(OSError, match="disk is full"):
                await source.collect(reception)
    assert reception.taken == {good.name: good_bytes}
    assert rig.far.received() == [arriving, junk, unreadable, no_room]
    assert caplog.text.count(junk.name) == 1

    del reception.errors["fax000000004"]
    await source.collect(reception)
    assert rig.far.received() == [junk, unreadable]
    assert sorted(reception.taken) == [arriving.name, no_room.name, good.name]
    assert [offer.name for offer in reception.offered].count(unreadable.name) == 1


async def test_the_log_tells_the_number_dialled_and_how_each_call_ended(rig):
    queued(rig.far, 1, error="An earlier fax of the same name", dialled="1")
    queued(rig.far, 2, error="T.30 T2 timeout", dialled="12025550142::more")
    with (rig.far.spool / "log/xferfaxlog").open("a") as log:
        log.write("12/24/26 23:34\tCALL\t9\ttty\n" * 40_000)  # So that the records above are not among the recent ones.
    queued(rig.far, 1)
    queued(rig.far, 3, log="etc/xferfaxlog.0")
    queued(rig.far, 4, log=None)
    reception = Reception()
    await source_of(rig).collect(reception)
    whole, cut, rotated, unrecorded = sorted(reception.offered, key=lambda offer: offer.name)
    assert vars(whole.call) == {
        "number": "2025550100",
        "station_id": '+1 202 "555"?0100',
        "name": "near %s office",
        "dialled": "12025550199",
    }
    assert whole.warnings == rotated.warnings == ()
    assert cut.warnings == ("the call was cut off, so pages may be missing (HylaFAX says: T.30 T2 timeout)",)
    assert cut.call.dialled == "12025550142"
    assert unrecorded.warnings == ("HylaFAX has no record of how the call ended, so pages may be missing",)


async def test_a_login_that_would_see_an_empty_queue_is_reported_and_a_probe_takes_nothing(rig, tmp_path):
    path = queued(rig.far, 1)
    (tmp_path / "wrong").write_text("wrong")
    source = hfaxd.source(rig.far.uri, rig.password_file, admin_password_file=tmp_path / "wrong")
    with pytest.raises(SourceDown, match="administrator's password"):
        await source.collect(Reception())
    await source_of(rig).probe()
    assert rig.far.received() == [path]
