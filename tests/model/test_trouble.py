"""When the start and the end of trouble are told. A story has one letter for each minute."""

import pytest

from ippfax.model.alert_settings import Alerts
from ippfax.model.trouble import Kind, Seen, Sight, after_removal, after_sight, see_certificate, see_disk

SEEN = {"D": Seen.DOWN, "F": Seen.DOWN_FOR_FAXES, "a": Seen.ANSWERING, "w": Seen.WORKING, "?": Seen.NOTHING}


def told(story, kind=Kind.SINK):
    """Each change, with its minute. At `-` the thing is not in the configuration."""
    trouble, changes = None, []
    for minute, letter in enumerate(story):
        if letter == "-":
            trouble = trouble and after_removal(trouble, 60 * minute)
            continue
        trouble, change = after_sight(trouble, Sight(kind=kind, seen=SEEN[letter]), 60 * minute, Alerts())
        if change:
            changes.append((minute, change))
    return changes


def test_a_short_fault_is_not_told():
    assert told("wDDDD" + "w" * 20) == []


def test_start_and_end_are_each_told_once():
    assert told("D" * 20 + "w" * 20) == [(5, "started"), (25, "ended")]


def test_a_thing_that_comes_and_goes_has_one_trouble():
    assert told("DDDww" * 20 + "w" * 10) == [(7, "started"), (103, "ended")]


def test_short_faults_far_apart_do_not_add_up():
    assert told("DDDwwwwww" * 20) == []


def test_a_blip_of_long_ago_does_not_hasten_an_alert():
    assert told("F" + "a" * 60 + "D" * 10) == [(66, "started")]


def test_new_trouble_after_an_end_is_told_again():
    assert [change for _, change in told("DDDDDDwwwwww" * 2)] == ["started", "ended"] * 2


def test_having_seen_nothing_is_no_recovery():
    assert told("DDDDDD" + "?" * 60) == [(5, "started")]
    assert told("DDDDDDw" + "?" * 60) == [(5, "started")]


def test_leaving_the_configuration_is_no_recovery_and_coming_back_is_no_new_start():
    assert told("DDDDDD" + "-" * 60 + "?" + "D" * 10 + "wwwwww") == [(5, "started"), (82, "ended")]


def test_trouble_with_what_is_long_gone_is_forgotten():
    trouble, _ = after_sight(None, Sight(kind=Kind.DISK, seen=Seen.DOWN), 0, Alerts())
    removed = after_removal(trouble, 0)
    assert not removed.is_open
    assert after_removal(removed, 31 * 86_400) is None


def test_a_probe_ends_only_the_trouble_that_a_probe_could_see():
    assert told("DDDDDD" + "a" * 10) == [(5, "started"), (11, "ended")]
    assert told("FFFFFF" + "a" * 60) == [(5, "started")]
    assert told("FFFFFF" + "w" + "a" * 10) == [(5, "started"), (11, "ended")]


def test_a_disk_is_told_at_once_and_must_stay_roomy():
    assert told("wDwDw?D" + "w" * 10, Kind.DISK) == [(1, "started"), (12, "ended")]


def test_a_certificate_is_told_at_once_both_ways():
    assert told("wDDDww", Kind.CERTIFICATE) == [(1, "started"), (4, "ended")]


@pytest.mark.parametrize("free, seen", [(0, "D"), (150, "D"), (151, "?"), (170, "?"), (171, "w")])
def test_a_disk_fills_before_faxes_are_refused_and_has_room_only_well_above_that(free, seen):
    assert see_disk(free=free, total=1000, reserve=50, settings=Alerts()) is SEEN[seen]


@pytest.mark.parametrize("days, seen", [(-1, "D"), (20, "D"), (29, "w")])
def test_a_certificate_is_expiring_only_after_its_usual_renewal(days, seen):
    assert see_certificate(expiry=days * 86_400, now=0, settings=Alerts()) is SEEN[seen]
