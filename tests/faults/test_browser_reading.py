"""Reading a fax in Chromium, and the sheets that Chromium prints."""

import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from support import reading, servers
from support.chromium import DESKTOP, PHONE, browser, logged_in, violations  # noqa: F401
from support.cli import ippfax
from support.daemon import until
from support.pictures import at_dpi, by_pdfium, encode, inked

pytestmark = pytest.mark.timeout(300)
MIXED, LONG, READ = 1, 2, 3
# In pixels at 300 dpi: A4, Letter, landscape, and a page of a metre.
MIXED_SIZES = [(2480, 3508), (2550, 3300), (3508, 2480), (2480, 11800)]
LONG_PAGES = 103  # More than are on the screen, and more than are fetched ahead.


def framed(size, number):
    """It has a frame at its very edge, and is black from the top down for `number` parts in 110."""
    page = Image.new("1", size, 255)
    canvas = ImageDraw.Draw(page)
    canvas.rectangle((0, 0, size[0] - 1, size[1] - 1), outline=0, width=size[0] // 60)
    canvas.rectangle((0, 0, size[0], size[1] * (number + 4) // 110), fill=0)
    return at_dpi(page)


def number_on(sheet):
    page = sheet.convert("L").crop(inked(sheet))
    column = [page.getpixel((page.width // 2, y)) for y in range(page.height)]
    return round(110 * next(y for y, level in enumerate(column) if y > 2 and level > 128) / page.height) - 4


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with servers.running(tmp_path_factory.mktemp("office")) as daemon:
        daemon.add_user("ann", "--admin")
        with reading.spool(daemon.data) as spool:
            pages = [framed(size, 10 * number) for number, size in enumerate(MIXED_SIZES, 1)]
            spool.add(encode(*pages), pages=4, color="mono")
            pages = [framed((300, 440), number) for number in range(1, LONG_PAGES + 1)]
            spool.add(encode(*pages), pages=LONG_PAGES, color="mono")
            spool.add(encode(*[reading.letter("anchovy", turned=180)] * 3), pages=3, color="mono")
            spool.store.pages.store(READ, {1: reading.reading("<b>anchovy</b> paste", turn=180)})
            spool.store.pages.store_failure(READ, [2], "it took too long", edition="eng")
        yield daemon


@pytest.fixture(scope="module")
def page(browser, office):  # noqa: F811
    with logged_in(browser, office, "ann") as page:
        page.set_default_timeout(200_000)
        # Without a screen there is no dialog, so the moment at which it would open is noted.
        page.add_init_script("window.print = () => { window.hasPrinted = true }")
        yield page


def sheets_after_asking(page, **paper):
    until(lambda: page.evaluate("window.hasPrinted"), 200)
    return by_pdfium(page.pdf(**paper), 60)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_print_button_gives_one_sheet_for_each_page_of_any_shape(page, office, paper):
    page.goto(f"/inbox/{MIXED}")
    page.get_by_role("link", name="Print", exact=True).click()
    sheets = sheets_after_asking(page, format=paper)
    assert len(sheets) == 4
    sheets[2] = sheets[2].rotate(-90, expand=True)
    assert [number_on(sheet) for sheet in sheets] == [10, 20, 30, 40]
    for sheet, (width, height) in zip(sheets, MIXED_SIZES, strict=True):
        left, top, right, bottom = inked(sheet)
        assert (right - left) / (bottom - top) == pytest.approx(width / height, rel=0.02)
        assert 0.94 < max((right - left) / sheet.width, (bottom - top) / sheet.height) < 0.99
    until(lambda: ippfax("audit", "--fax", MIXED, "--action", "print", "--json", "--data-dir", office.data).json)


def test_ctrl_p_prints_every_page_of_a_long_fax(page):
    page.goto(f"/inbox/{LONG}?from=30")
    page.keyboard.press("Control+p")
    assert [number_on(sheet) for sheet in sheets_after_asking(page, format="A4")] == list(range(1, LONG_PAGES + 1))


def test_nothing_is_printed_if_a_page_cannot_be_fetched(page):
    page.route("**/page/2.png*", lambda route: route.abort())
    try:
        page.goto(f"/inbox/{READ}")
        page.keyboard.press("Control+p")
        expect(page.get_by_text("Page 2 could not be fetched, so nothing was printed")).to_be_visible()
        assert violations(page) == []
        assert not page.evaluate("window.hasPrinted")
    finally:
        page.unroute("**/page/2.png*")


def test_a_page_is_reached_by_its_address_or_its_number(page):
    page.goto(f"/inbox/{LONG}?from=41#page-41")
    expect(page.get_by_alt_text("Page 41", exact=True)).to_be_in_viewport()
    for number in (55, 7):
        page.get_by_role("spinbutton", name="Page").fill(str(number))
        page.keyboard.press("Enter")
        expect(page.get_by_alt_text(f"Page {number}", exact=True)).to_be_in_viewport(ratio=0.3)


def test_zooming_brings_a_finer_picture_and_lasts_through_a_turn(page):
    page.goto(f"/inbox/{MIXED}")
    picture = page.get_by_alt_text("Page 1", exact=True)
    fitted = picture.bounding_box()["width"]
    page.get_by_label("Zoom").select_option("200")
    expect(picture).to_have_js_property("naturalWidth", 2480)
    assert picture.bounding_box()["width"] == pytest.approx(2 * fitted, rel=0.03)
    assert violations(page) == []
    page.get_by_label("Turn page 1 right").press("Enter")
    expect(picture).to_have_js_property("naturalWidth", 3508)
    expect(page.get_by_label("Turn page 1 right")).to_be_focused()
    box = picture.bounding_box()
    assert box["width"] / box["height"] == pytest.approx(3508 / 2480, rel=0.01)
    page.get_by_label("As it came: page 1").click()
    expect(picture).to_have_js_property("naturalWidth", 2480)


@pytest.mark.parametrize("viewport, scheme", [(DESKTOP, "light"), (PHONE, "dark")])
def test_each_page_says_how_it_was_turned_and_read(page, viewport, scheme):
    page.set_viewport_size(viewport)
    page.emulate_media(color_scheme=scheme)
    try:
        page.goto(f"/inbox/{READ}")
        expect(page.locator("#page-1")).to_contain_text("Turned 180° automatically")
        for number, words in enumerate(
            ["<b>anchovy</b> paste", "could not be read: it took too long", "not been read"], 1
        ):
            page.get_by_text(f"Text of page {number}").click()
            expect(page.locator(f"#page-{number}").get_by_text(words)).to_be_visible()
        page.get_by_text("Other formats").click()
        assert violations(page) == []
        page.goto(f"/inbox/{READ}/print")
        assert violations(page) == []
    finally:
        page.set_viewport_size(DESKTOP)
        page.emulate_media(color_scheme="light")


def test_without_javascript_a_fax_is_zoomed_and_printed(browser, office):  # noqa: F811
    with logged_in(browser, office, "ann", java_script_enabled=False) as page:
        page.goto(f"/inbox/{READ}")
        page.get_by_label("Zoom").select_option("150")
        page.get_by_role("spinbutton", name="Page").fill("3")
        page.get_by_role("button", name="Go", exact=True).click()
        expect(page).to_have_url(f"/inbox/{READ}?from=3&zoom=150#page-3")
        page.get_by_role("link", name="Print", exact=True).click()
        page.wait_for_url("**/print")
        assert [inked(sheet) is not None for sheet in by_pdfium(page.pdf(format="A4"), 60)] == [True] * 3
