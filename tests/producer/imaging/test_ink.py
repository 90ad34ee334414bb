"""Ink on scans that are stained, shadowed, faint or noisy."""

import statistics

import pytest
from PIL import Image, ImageDraw

from support import needs
from support.pictures import darkness, prose, saved
from support.produced import recognized, sharp
from support.scenes import captured, f_measure, font, in_black_and_white, invoice, shadowed


def test_the_mean_f_measure_on_dibco_2009_is_89_or_more():
    scores = []
    for path in needs.corpus("dibco-2009/??.png", 10):
        scores.append(f_measure(in_black_and_white(path), Image.open(path.with_stem(f"{path.stem}-truth"))))
    assert statistics.mean(scores) >= 89
    assert min(scores) >= 78


@pytest.mark.parametrize("softness", [1, 12, 80], ids=["hard", "soft", "very soft"])
def test_a_shadow_leaves_no_mark_and_takes_no_ink(softness):
    page, _ = invoice()
    assert f_measure(in_black_and_white(captured(shadowed(page, softness))), sharp(page)) > 88


@pytest.mark.parametrize("paper, ink", [("white", "#c8c8c8"), ("#f0e060", "navy"), ("#4060c0", "black")])
def test_any_ink_on_any_paper_comes_out_black_on_white(paper, ink):
    page, _ = invoice(paper=paper, ink=ink)
    assert f_measure(in_black_and_white(captured(page)), sharp(invoice()[0])) > 85


def test_the_grain_of_a_dim_photo_is_not_ink():
    page, _ = invoice(rows=7)
    ours = in_black_and_white(captured(page, grain=0.15))
    assert darkness(ours.crop((0, 700, *page.size))) == 0
    assert f_measure(ours, sharp(page)) > 85


@pytest.mark.parametrize("paper", [255, 220])
@pytest.mark.parametrize("dpi", [100, 150])
def test_jpegs_ripples_on_flat_paper_are_not_ink(dpi, paper):
    page = prose(1200, 900)
    scan = page.resize((4 * dpi, 3 * dpi), Image.Resampling.LANCZOS).point(lambda level: level * paper // 255)
    ours = in_black_and_white(saved(scan, "JPEG", quality=40, dpi=(dpi, dpi)))
    assert f_measure(ours, sharp(page)) > 85
    assert darkness(ours) < 1.15 * darkness(page)


def test_chalk_on_a_blackboard_stays_white_on_black():
    page, _ = invoice(paper="#223322", ink="white")
    negative = in_black_and_white(captured(page)).point(lambda level: 255 - level)
    assert f_measure(negative, sharp(invoice()[0])) > 85


def form(pencil):
    """Printed text, and under it some writing through which a black rule runs."""
    page, _ = invoice(rows=4)
    canvas = ImageDraw.Draw(page)
    canvas.text((100, 500), "1,234.56 paid 30 June", pencil, font(60))
    canvas.rectangle((70, 533, 900, 536), "black")
    return page


@pytest.mark.parametrize("pencil", ["#787878", "#aaaaaa", "#c8c8c8"])
def test_pencil_keeps_the_part_that_lies_on_a_rule(pencil):
    ours, truth = in_black_and_white(captured(form(pencil))), sharp(form("black"))
    above, below = (70, 505, 900, 532), (70, 538, 900, 575)
    assert f_measure(ours.crop(above), truth.crop(above)) > 80
    assert f_measure(ours.crop(below), truth.crop(below)) > 80


def test_every_line_of_the_form_in_pencil_is_readable():
    text = recognized(in_black_and_white(needs.shared("hard-inputs/pencil-on-form.jpg")))
    assert text.count("234.56 paid 30") == 10
