from ippfax.sender.retry import Policy


def test_waits_double_up_to_a_minute():
    assert [Policy(9).wait(failures, 0) for failures in (1, 2, 3, 9)] == [1, 2, 4, 60]


def test_tries_end_at_the_count():
    assert Policy(9).wait(10, 0) is None


def test_no_try_begins_after_the_deadline():
    assert Policy(9, deadline=10).wait(3, 7) is None
