"""Annotations, with an appearance and without."""

import pytest
from pikepdf import Name

from support.pdf_sources import annotated, faxed, hidden_layer, words
from support.pictures import by_mupdf, darkness, difference, inked
from support.produced import recognized

BLACK_BOX = "0 0 144 72 re f"
HIDDEN, PRINT, NO_VIEW = 2, 4, 32
QUAD = [10, 50, 130, 50, 10, 20, 130, 20]


@pytest.mark.parametrize(
    "annotations, flags, shown",
    [
        ("shown", 0, True),
        ("shown", PRINT, True),
        ("shown", PRINT | HIDDEN, False),
        ("shown", PRINT | NO_VIEW, False),
        ("printed", 0, False),
        ("printed", PRINT, True),
        ("printed", PRINT | HIDDEN, False),
        ("printed", PRINT | NO_VIEW, True),
    ],
)
def test_flags_decide_which_annotations_are_sent(annotations, flags, shown):
    page, _ = faxed(annotated("Stamp", look=BLACK_BOX, F=flags), annotations=annotations)
    assert darkness(page) == (255 if shown else 0)


@pytest.mark.parametrize("look", [BLACK_BOX, None])
def test_an_annotation_in_a_hidden_layer_stays_hidden(look):
    def change(pdf):
        pdf.pages[0].Annots[0].OC = hidden_layer(pdf)

    page, _ = faxed(annotated("Square", look=look, change=change))
    assert not inked(page)


def test_an_annotation_in_a_layer_that_shows_is_drawn():
    def change(pdf):
        pdf.pages[0].Annots[0].OC = hidden_layer(pdf)
        pdf.Root.OCProperties.D.OFF = []

    page, _ = faxed(annotated("Square", look="10 10 50 20 re f", Rect=[10, 10, 60, 30], change=change))
    assert inked(page) == (10, 42, 60, 62)


@pytest.mark.parametrize(
    "kind, entries",
    [
        ("Line", {"L": [10, 10, 130, 60]}),
        ("Polygon", {"Vertices": [10, 10, 130, 10, 60, 60], "IC": [0, 1, 0]}),
        ("PolyLine", {"Vertices": [10, 10, 130, 10, 60, 60]}),
        ("Ink", {"InkList": [[10, 10, 60, 60], [70, 60, 130, 10]]}),
        ("Square", {"Rect": [20, 20, 100, 60], "IC": [0.5]}),
        ("Circle", {"Rect": [20, 10, 100, 60], "IC": [1, 0, 0]}),
    ],
)
def test_a_shape_without_an_appearance_is_drawn_as_mupdf_draws_it(kind, entries):
    source = annotated(kind, C=[0, 0, 1], BS={"/W": 4}, **entries)
    page, notes = faxed(source)
    assert darkness(page) > 5
    assert difference(page, by_mupdf(source, 72)[0], 4) < 4
    assert notes == []


@pytest.mark.parametrize("kind, rows", [("Underline", (47, 53)), ("Squiggly", (45, 54)), ("StrikeOut", (35, 42))])
def test_a_rule_without_an_appearance_lies_where_it_belongs(kind, rows):
    page, _ = faxed(annotated(kind, QuadPoints=QUAD))
    left, top, right, bottom = inked(page)
    assert (left, right) == pytest.approx((10, 130), abs=1)
    assert rows[0] <= top < bottom <= rows[1]


def test_a_highlight_leaves_its_text_black():
    page, _ = faxed(annotated("Highlight", "60 30 20 10 re f", QuadPoints=QUAD, C=[1, 1, 0]))
    assert max(page.getpixel((70, 37))) < 30
    assert page.getpixel((30, 37)) == pytest.approx((255, 255, 0), abs=8)


def test_a_line_has_its_arrow_even_with_an_empty_rect():
    source = annotated("Line", L=[20, 36, 120, 36], LE=[Name("/None"), Name.OpenArrow], Rect=[0, 0, 0, 0], BS={"/W": 3})
    page, _ = faxed(source)
    _, top, _, bottom = inked(page.crop((100, 0, 144, 72)))
    assert bottom - top > 12
    assert inked(page.crop((0, 0, 60, 72))) == pytest.approx((20, 34, 60, 38), abs=1)


def test_free_text_without_an_appearance_is_wrapped_and_readable():
    source = annotated(
        "FreeText", Contents="Deliver the rope on Friday morning", DA="/Helv 14 Tf 0 g", Border=[0, 0, 0]
    )
    page, _ = faxed(source, 200)
    assert recognized(page).split() == "Deliver the rope on Friday morning".split()


@pytest.mark.parametrize(
    "intent, has_line", [({}, False), ({"IT": Name.FreeTextTypeWriter}, False), ({"IT": Name.FreeTextCallout}, True)]
)
def test_free_text_has_a_pointing_line_only_if_it_is_a_callout(intent, has_line):
    page, _ = faxed(annotated("FreeText", Contents="Paid", Rect=[80, 10, 140, 40], CL=[0, 72, 80, 40], **intent))
    assert bool(inked(page.crop((0, 0, 70, 72)))) == has_line


def test_an_appearance_that_is_given_is_drawn_as_mupdf_draws_it():
    source = annotated("FreeText", look=words("Paid", 30) + "25 20 80 3 re f", Rect=[20, 10, 120, 60], Contents="Other")
    page, _ = faxed(source)
    assert inked(page) == pytest.approx(inked(by_mupdf(source, 72)[0]), abs=1)


@pytest.mark.parametrize(
    "kind, entries, note",
    [
        ("Redact", {}, "a redaction was marked but never applied"),
        ("RichMedia", {}, 'an annotation of the kind "RichMedia" has no appearance'),
        ("Line", {}, 'an annotation of the kind "Line" has no appearance'),
        ("Text", {"Contents": "Ask Bob"}, "the text of a sticky note is not sent"),
        ("FileAttachment", {}, "an attached file is not sent"),
    ],
)
def test_what_a_page_cannot_show_is_named_with_its_page(kind, entries, note):
    _, (given,) = faxed(annotated(kind, **entries))
    assert given.startswith(f"page 1: {note}")


def test_annotations_are_drawn_in_a_pdf_with_a_password():
    page, _ = faxed(annotated("Square", IC=[0], password="sesame"), password="sesame")
    assert darkness(page) == 255
