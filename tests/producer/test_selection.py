"""`--pages`: which pages of which inputs arrive."""

import io

import pikepdf
import pytest

from ippfax import Options, Usage
from support.cli import ippfax
from support.pictures import at_dpi, by_mupdf, encode, ink, render, saved
from support.produced import recognized, text_of

PAGES = [ink(seed=seed) for seed in range(6)]


def tiff(pages):
    return saved(pages[0], "TIFF", save_all=True, append_images=pages[1:], compression="group4", dpi=(300, 300))


def pdf(pages):
    return encode(*[at_dpi(page.copy()) for page in pages], format="pdfraster")


def pwg(pages):
    return ippfax("render", "-", "-o", "-", input=encode(tiff(pages))).data


def numbers(fax):
    """Which of PAGES each page of a fax is, counted from 1."""
    known = [page.tobytes() for page in PAGES]
    return [known.index(page.tobytes()) + 1 for page in render(fax, color="mono")]


@pytest.mark.parametrize("kind", [tiff, pdf, pwg])
def test_the_named_pages_of_each_kind_of_file_arrive(kind):
    assert numbers(encode(kind(PAGES), pages="2,4-")) == [2, 4, 5, 6]


def test_pages_of_text_are_chosen_by_their_sheets():
    assert text_of(encode(b"one\ftwo\fthree", pages="1,3", searchable=True)).split() == ["one", "three"]


@pytest.mark.parametrize(
    "pages, expected",
    [("3", [3]), ("-2", [1, 2]), ("2-3", [2, 3]), (" 1 , 5 - 6 ", [1, 5, 6]), ("2\N{EN DASH}3", [2, 3]), ("6-", [6])],
)
def test_numbers_run_on_from_file_to_file(pages, expected):
    inputs = tiff(PAGES[:2]), at_dpi(PAGES[2].copy()), pdf(PAGES[3:])
    assert numbers(encode(*inputs, pages=pages)) == expected


def test_pages_named_out_of_order_or_twice_go_once_in_order_with_a_note():
    notes = []
    assert numbers(encode(tiff(PAGES), pages="5,1-2,2", notes=notes)) == [1, 2, 5]
    assert notes == ["the pages that --pages names go once each, in the document's own order"]


def test_the_cover_is_not_counted():
    _, page = by_mupdf(encode(tiff(PAGES), pages="1", cover=True), 30)
    assert page.size == (30, 30)


def test_a_damaged_page_that_is_left_out_does_no_harm():
    with pikepdf.open(io.BytesIO(pdf(PAGES[:3]))) as document:
        (image,) = document.pages[1].Resources.XObject.values()
        image.write(b"not an image", filter=pikepdf.Name.JPXDecode)
        document.save(damaged := io.BytesIO())
    assert numbers(encode(damaged.getvalue(), pages="1,3")) == [1, 3]


@pytest.mark.parametrize("pages", ["7", "2,7-", "5-7"])
def test_a_page_past_the_end_is_refused(pages):
    with pytest.raises(Usage, match="names page 7, but there are only 6 pages"):
        encode(tiff(PAGES), pages=pages)


@pytest.mark.parametrize("pages", ["", "0", "3-2", "1,,2", "-", "1 2", "a", "1-2-3", "9" * 5000, "200000"])
def test_what_is_not_a_list_of_pages_is_refused(pages):
    with pytest.raises(Usage, match="--pages"):
        Options(pages=pages)


def test_it_cannot_go_with_a_duplex_scan():
    with pytest.raises(Usage, match="--duplex-scan"):
        Options(pages="1", duplex_scan=True)


def test_a_fax_that_would_go_unchanged_is_sent_with_only_its_named_pages(shared_daemon, tmp_path):
    (tmp_path / "fax.pdf").write_bytes(encode(b"one\ftwo\fthree"))
    ippfax("send", shared_daemon.url, tmp_path / "fax.pdf", "--pages", "2-")
    arrived = ippfax("inbox", "export", 1, "-o", "-", "--data-dir", shared_daemon.data).data
    words = [recognized(page).split()[-1] for page in by_mupdf(arrived, 200)]
    assert words == ["two", "three"]
