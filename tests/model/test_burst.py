"""How failed faxes are gathered into alerts."""

from ippfax.model.burst import Burst, gather

START = 1_800_000_000


def alerts(failing_at, seconds):
    """The second of each alert, and how many failures it has."""
    burst, untold, told = Burst(), set(), []
    for second in range(0, seconds, 10):
        if second in failing_at:
            untold.add(str(second))
        burst, is_due = gather(burst, untold, START + second, unit=60)
        if is_due:
            told.append((second, len(untold)))
            untold = set()
    return told


def test_one_failure_is_told_after_a_minute():
    assert alerts({0}, 600) == [(60, 1)]


def test_a_burst_is_one_alert():
    assert alerts(range(0, 600, 10), 3600) == [(650, 60)]


def test_failures_that_never_stop_are_told_all_the_same():
    assert alerts(range(0, 1000, 10), 1000) == [(900, 91)]


def test_a_trickle_gives_ever_fewer_alerts_and_loses_none():
    told = alerts(range(0, 4 * 3600, 90), 6 * 3600)
    assert sum(number for _, number in told) == 160
    assert len(told) <= 10


def test_after_a_quiet_hour_a_failure_is_told_promptly_again():
    assert alerts({0, 100, 300, 7200}, 8000)[-1] == (7260, 1)
