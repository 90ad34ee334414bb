import errno

import pytest

from ippfax.ipp.constants import Status
from ippfax.ipp.errors import Refused, StatusError
from ippfax.model import errors
from ippfax.model.failures import (
    MAX_WORKER_FAILURES,
    NextStep,
    after_delivery_failure,
    after_sending_failure,
    retry_delay,
    sink_delay,
)
from ippfax.pdfis.errors import NotDelivered, OutcomeUnknown


@pytest.mark.parametrize(
    "error, step",
    [
        (errors.SinkTrouble("off"), NextStep.WAIT),
        (errors.Deferred("exit 1"), NextStep.RETRY),
        (errors.DiskError("no room"), NextStep.RETRY),
        (OSError(errno.EIO, "failing"), NextStep.RETRY),
        (errors.WorkerError("died", Status.TEMPORARY_ERROR), NextStep.RETRY),
        (errors.WorkerError("too large", Status.TOO_LARGE), NextStep.GIVE_UP),
        (errors.StillPrinting("jam", is_paused=True), NextStep.FOLLOW),
        (errors.CanceledAtSink("panel"), NextStep.ACCEPT_CANCELLATION),
        (errors.Unconfirmed("forgotten"), NextStep.ADMIT_UNKNOWN),
        (errors.DocumentMissing("gone"), NextStep.GIVE_UP),
        (errors.DocumentChanged("changed"), NextStep.GIVE_UP),
        (NotDelivered("refused"), NextStep.GIVE_UP),
        (KeyError("a bug"), NextStep.GIVE_UP),
    ],
    ids=repr,
)
def test_what_follows_a_failed_delivery_goes_by_the_errors_type(error, step):
    assert after_delivery_failure(error, worker_failures=1) is step


def test_a_fax_that_keeps_killing_workers_is_given_up_whatever_its_error_says():
    error = errors.WorkerError("the disk image could not be processed", Status.INTERNAL_ERROR)
    assert after_delivery_failure(error, worker_failures=MAX_WORKER_FAILURES - 1) is NextStep.RETRY
    assert after_delivery_failure(error, worker_failures=MAX_WORKER_FAILURES) is NextStep.GIVE_UP


def test_a_full_disk_never_makes_a_fax_fail():
    assert after_delivery_failure(errors.DiskError("no room"), worker_failures=1000) is NextStep.RETRY


@pytest.mark.parametrize(
    "error, step",
    [
        (TimeoutError(), NextStep.RETRY),
        (OutcomeUnknown("no answer"), NextStep.RETRY),
        (Refused("busy", Status.BUSY), NextStep.RETRY),
        (Refused("no", Status.FORBIDDEN), NextStep.GIVE_UP),
        (StatusError("not allowed", Status.FORBIDDEN), NextStep.GIVE_UP),
    ],
    ids=repr,
)
def test_an_outgoing_fax_is_retried_by_cause_and_only_as_often_as_its_ticket_says(error, step):
    assert after_sending_failure(error, attempts=2, max_retries=2) is step
    assert after_sending_failure(error, attempts=3, max_retries=2) is NextStep.GIVE_UP


def test_the_first_retry_comes_within_5_seconds_and_none_later_than_30():
    assert [sink_delay(failures) for failures in (1, 2, 5, 6, 10**6)] == [1, 2, 16, 30, 30]


def test_a_faxs_last_copy_is_held_back():
    assert [retry_delay(retries=copies, copies=copies) for copies in (1, 2, 3)] == [1, 20, 4]
