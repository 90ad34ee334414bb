"""The transmission report, which the sender and the daemon both write."""

import io

import pytest
from PIL import ImageChops, ImageStat

from ippfax.export.reports import write_report
from ippfax.export.verdicts import Mark, verdict_of
from ippfax.model.destination import DestinationState
from ippfax.sender.states import TargetState
from ippfax.workers.requests import ReportLine, WriteReport
from ippfax.workers.tasks import pictures
from support import builder
from support.pictures import by_pdfium, render
from support.produced import recognized


def report(*outcomes):
    out = io.BytesIO()
    write_report(out, [("From", "Ann"), *((outcome, "alice") for outcome in outcomes)], None, None)
    return out.getvalue()


def glance(data):
    """The page as it looks from too far away to read."""
    (page,) = by_pdfium(data)
    return page.convert("L").reduce(page.width // 60)


@pytest.fixture(scope="module")
def delivered():
    return glance(report("delivered"))


@pytest.mark.parametrize("outcomes", ["failed", "unknown", "canceled", "queued", "handed-over", "delivered failed"])
def test_any_other_report_differs_at_a_glance_from_a_delivered_one(delivered, outcomes):
    difference = ImageChops.difference(glance(report(*outcomes.split())), delivered)
    changed_spots = ImageStat.Stat(difference.point(lambda level: level > 40)).sum[0]
    assert changed_spots > 100


@pytest.mark.parametrize(
    "outcomes, headline, mark",
    [
        ("delivered delivered", "Delivered", Mark.OUTLINE),
        ("delivered failed canceled", "NOT DELIVERED TO 2 OF 3", Mark.BLACK),
        ("failed failed", "NOT DELIVERED", Mark.BLACK),
        ("canceled unknown", "OUTCOME UNKNOWN", Mark.STRIPES),
        ("delivered retrying", "STILL WAITING", Mark.DASHES),
        ("handed-over", "HANDED OVER", Mark.DASHES),
        ("delivered handed-over", "HANDED OVER", Mark.DASHES),
        ("handed-over failed", "NOT DELIVERED TO 1 OF 2", Mark.BLACK),
        ("", "NO OUTCOME", Mark.DASHES),
    ],
)
def test_the_worst_outcome_gives_the_verdict(outcomes, headline, mark):
    verdict = verdict_of(["From", *outcomes.split()])
    assert (verdict.headline, verdict.mark) == (headline, mark)


@pytest.mark.parametrize("state", [*TargetState, *DestinationState], ids=repr)
def test_every_state_has_a_verdict_so_that_none_is_passed_over(state):
    word = state.name.lower().replace("_", "-")
    verdict = verdict_of(["delivered", word])
    assert (verdict.mark is Mark.OUTLINE) == (word == "delivered")
    assert word in verdict.explanation or word == "delivered"


def test_the_daemons_report_has_the_banner(tmp_path):
    fax, out = tmp_path / "fax.pdf", tmp_path / "report.pdf"
    fax.write_bytes(builder.plain().bytes())
    lines = (ReportLine(label="failed", value="tel:5550100: no answer"),)
    pictures.write_report(WriteReport(path=fax, out=out, lines=lines, media=None))
    (page,) = render(out.read_bytes(), 100, "gray")
    assert "NOT DELIVERED" in recognized(page.crop((100, 175, 730, 280)))
