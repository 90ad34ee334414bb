import pytest

from ippfax.model.audit import AuditQuery
from ippfax.model.fax import FaxQuery
from ippfax.pdfis.errors import Invalid
from ippfax.services.errors import NoSuchFax, NoSuchPage
from ippfax.storage import pages as stored_pages
from ippfax.workers.requests import AcceptUpload
from ippfax.workers.tasks.intake import accept_upload
from ippfax.workers.wire import Assignment
from support import numbered, reading
from support.reading import ANN, BOB


@pytest.fixture
def spool(tmp_path):
    with reading.spool(tmp_path / "data") as made:
        yield made


def found(spool, words):
    """For each fax that a search finds, the page of its match and the words that are marked."""
    entries = spool.inbox.search_entries(ANN, FaxQuery(words=words))
    matches = spool.pages.matches(entries, words)
    shown = []
    for entry in entries:
        match = matches.get(entry.fax.id)
        shown.append(match and (match.page, [text for text, is_hit in match.pieces if is_hit]))
    return shown


TEXTS = ["Rope and tar", "The Café's anchor-chain, 40 m of rope", "<b>Ωμέγας</b> Счёт 東京都の請求書です 삼성전자는"]


@pytest.mark.parametrize(
    "words, expected",
    [
        ("tar", (1, ["tar"])),
        ("ROP", (1, ["Rope"])),
        ("cafe", (2, ["Café"])),
        ("rope anchor", (2, ["anchor", "rope"])),
        ('"anchor chain"', (2, ["anchor-chain"])),
        ("tar chain", (1, ["tar"])),
        ("ωμέγας", (3, ["Ωμέγας"])),
        ("счёт", (3, ["Счёт"])),
        ("請求", (3, ["請求"])),
        ("전자", (3, ["전자"])),
        ("from:depot tar", (1, ["tar"])),
        ("depot", None),
    ],
)
def test_a_match_has_the_best_page_and_the_words_as_they_stand(spool, words, expected):
    spool.store.pages.store_texts(spool.add(pages=3, sender="Depot").id, TEXTS)
    assert found(spool, words) == [expected]


@pytest.mark.parametrize("words", ["ope", '"chain anchor"', '"anch"', "京請", "subject:請求", 'NEAR( " *'])
def test_what_is_not_there_is_not_found(spool, words):
    spool.store.pages.store_texts(spool.add(pages=3).id, TEXTS)
    assert found(spool, words) == []


def test_an_excerpt_is_a_few_whole_words_around_the_hit(spool):
    spool.store.pages.store_texts(spool.add().id, ["before " * 99 + "anchovy\n" + "after " * 99])
    (match,) = spool.pages.matches(spool.inbox.search_entries(ANN, FaxQuery()), "anchovy").values()
    assert match.excerpt == "…" + "before " * 5 + "anchovy" + " after" * 15 + "…"


def test_the_text_of_converted_documents_has_its_pages(spool, tmp_path):
    documents = {"a": numbered.pdf(1, 2), "b": numbered.jpeg(3), "c": numbered.pdf(4)}
    for name, data in documents.items():
        (tmp_path / name).write_bytes(data)
    first, *further = (tmp_path / name for name in documents)
    request = AcceptUpload(
        path=first,
        further=tuple(further),
        out=tmp_path / "out",
        kinds=("pdf", "jpeg"),
        max_pages=9,
        trusted_signers=None,
    )
    inspection = accept_upload(request, Assignment(task="", arguments=None, seconds=60))
    spool.add(pages=4, text=inspection.text)
    assert found(spool, "word2") == [(2, ["word2"])]
    assert found(spool, "word4") == [(4, ["word4"])]


def test_text_that_came_with_a_fax_stays_searchable_when_the_fax_is_read_again(spool):
    fax = spool.add(pages=2, text="exact words of an older release")
    assert found(spool, "exact") == [(None, ["exact"])]
    spool.store.pages.store_texts(fax.id, ["misread", "older"])
    spool.store.pages.store_texts(fax.id, ["better", "older"])
    assert found(spool, "exact") == [(None, ["exact"])]
    assert found(spool, "older") == [(2, ["older"])]
    assert found(spool, "misread") == []


def test_words_past_the_limit_of_the_index_are_still_found(spool, monkeypatch):
    monkeypatch.setattr(stored_pages, "_MAX_INDEXED_CHARACTERS", 20)
    spool.store.pages.store_texts(spool.add(pages=3).id, TEXTS)
    assert found(spool, "chain") == [(2, ["chain"])]


def test_a_page_that_has_not_been_read_does_not_pass_for_a_blank_one(spool):
    fax = spool.add(pages=4)
    spool.store.pages.queue.set_edition("eng")
    spool.store.pages.store_texts(fax.id, ["Rope", ""])
    spool.store.pages.store_failure(fax.id, [3], "it took too long", edition="eng")
    assert spool.pages.text(ANN, fax.id).plain.split("\n\f") == [
        "Rope",
        "",
        "[Page 3 could not be read: it took too long.]",
        "[Page 4 has not been read yet.]",
        "",
    ]


def test_a_search_is_told_of_the_users_own_faxes_that_it_cannot_see_into(spool):
    assert "does not recognise text" in spool.pages.search_gaps(ANN)[0]
    fax = spool.add(pages=2)
    spool.store.pages.queue.set_edition("eng")
    spool.store.pages.queue.add_new("eng")
    spool.store.pages.store_failure(fax.id, [1], "no", edition="eng")
    gaps = ["The text of 1 fax is still being read.", "Some pages of 1 fax could not be read."]
    assert spool.pages.search_gaps(ANN) == gaps
    assert spool.pages.search_gaps(BOB) == []


def test_a_persons_turn_beats_the_automatic_one_even_after_another_reading(spool):
    fax = spool.add(pages=3)
    found_turns = {1: reading.reading("a", turn=180), 2: reading.reading("b", turn=180)}
    spool.store.pages.store(fax.id, found_turns | {3: reading.reading("c", turn=90, is_sure=False)})
    spool.pages.turn_page(ANN, fax.id, 1, to=0)
    spool.store.pages.store(fax.id, found_turns)
    pages = spool.pages.text(ANN, fax.id).pages
    assert [(page.turn, page.is_turned_automatically) for page in pages] == [(0, False), (180, True), (0, False)]


def test_all_pages_turn_from_how_each_is_shown(spool):
    fax = spool.add(pages=3)
    spool.store.pages.store(fax.id, {2: reading.reading("b", turn=270)})
    spool.pages.turn_all(ANN, fax.id, by=90)
    assert spool.pages.turns(spool.inbox.get(ANN, fax.id)) == {1: 90, 3: 90}
    (event,) = spool.store.audit.search(AuditQuery())
    assert (event.user, event.action, event.fax, event.detail) == ("ann", "turn", fax.id, "all pages by 90°")


@pytest.mark.parametrize(
    "user, page, degrees, error", [(BOB, 1, 90, NoSuchFax), (ANN, 2, 90, NoSuchPage), (ANN, 1, 45, Invalid)]
)
def test_a_turn_that_is_refused_changes_nothing(spool, user, page, degrees, error):
    fax = spool.add()
    with pytest.raises(error):
        spool.pages.turn_page(user, fax.id, page, to=degrees)
    assert spool.store.pages.turns(fax.id) == {}
    assert spool.store.audit.search(AuditQuery()) == []


def test_the_text_is_only_for_those_who_may_see_the_fax_and_counts_as_a_view(spool):
    fax = spool.add(text="secret")
    with pytest.raises(NoSuchFax):
        spool.pages.text(BOB, fax.id)
    assert spool.pages.text(ANN, fax.id).plain == "secret\n\f"
    assert [(event.user, event.action) for event in spool.store.audit.search(AuditQuery())] == [("ann", "view")]


def test_any_run_of_japanese_is_found_in_what_came_with_a_fax(spool):
    fax = spool.add(sender="株式会社山田商事", subject="三月分請求書", text="支払期限は来月です")
    assert found(spool, "from:山田 subject:請求 期限") == [(1, ["期限"])]
    assert spool.pages.text(ANN, fax.id).plain == "支払期限は来月です\n\f"
