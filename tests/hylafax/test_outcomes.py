import pytest

from ippfax.hylafax.jobs import JobFile
from ippfax.hylafax.outcomes import outcome_of

ONE_DIAL = "; too many attempts to dial"
NO_RESPONSE = "No response to PPS repeated 3 times." + ONE_DIAL
KILLED = "Job aborted by request"


def ended(status, pages=None, *, state=8, canceled=True):
    """A job of four pages. `pages` is None if no fax machine answered."""
    csi = "" if pages is None else "+1 202 555 0199"
    lines = f"state:{state}\nnpages:{pages or 0}\ntotpages:4\njobtag:t\ncsi:{csi}\nstatus:{status}\nstatuscode:333\n"
    return outcome_of(JobFile.parse(lines), canceled=canceled)


@pytest.mark.parametrize(
    "status, pages, result, reason, redial",
    [
        ("Busy signal detected" + ONE_DIAL, None, "failed", "busy", True),
        ("No answer from remote" + ONE_DIAL, None, "failed", "no answer", True),
        ("No local dialtone" + ONE_DIAL, None, "failed", "no dial tone on the gateway's line", True),
        ("No receiver protocol (T.30 T1 timeout)", None, "failed", "answered, but not by a fax machine", True),
        ("Remote has no T.4 receiver capability", None, "failed", "the far machine does not receive faxes", False),
        ("Kill time expired", None, "failed", "no modem was free for 12 hours", True),
        ("Kill time expired", 1, "failed", "cut off after page 1", True),
        ("Unknown problem" + ONE_DIAL, None, "failed", "HylaFAX could not make the call: Unknown problem", True),
        ("REJECT: Not\\\nthis number", None, "failed", "HylaFAX refused the job: Not this number", False),
        (NO_RESPONSE, 0, "failed", "cut off before a page was confirmed", True),
        (NO_RESPONSE, 2, "failed", "cut off after page 2", True),
        (NO_RESPONSE, 3, "unknown", "cut off after page 3; the last page may have arrived too", False),
        ("Failure to train remote modem", 3, "failed", "cut off after page 3: the line was too poor", True),
        (KILLED, None, "canceled", "canceled", False),
        (KILLED, 2, "canceled", "canceled after page 2", False),
        (KILLED, 3, "unknown", "canceled after page 3; the last page may have arrived too", False),
        (KILLED, 4, "delivered", None, False),
    ],
)
def test_each_end_has_its_words_and_only_a_certain_failure_is_redialled(status, pages, result, reason, redial):
    outcome = ended(status, pages)
    assert (outcome.result, outcome.reason, outcome.redial, outcome.pages) == (result, reason, redial, pages or 0)


def test_a_job_that_is_done_without_all_its_pages_is_not_delivered():
    assert ended("", 3, state=7).result == "unknown"


def test_a_job_that_hylafaxs_administrator_has_removed_says_so():
    assert ended(KILLED, canceled=False).reason == "canceled at the HylaFAX server"


def test_the_old_end_of_a_file_that_is_being_rewritten_does_not_count():
    assert JobFile.parse("state:6\njobtag:t\nstatus:new\nstatus:old\n").status == "new"
