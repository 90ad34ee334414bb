import random

from ippfax.model.fax import FaxQuery
from ippfax.storage import search, short_words
from support.desk import desk as desk

WORDS = ("the", "theft", "a", "Åland", "anchor", "of", "offer", "rope", "7", "70", "東京")
TYPED = (*WORDS, "an", "th", "z", "-", "from:", "from:an", "subject:rope", "of-the", "東")


def test_the_short_cut_finds_what_the_whole_index_finds(desk):
    chance, database = random.Random(1), desk.store.database
    for _ in range(40):
        sender, subject, *text = chance.choices(WORDS, k=8)
        desk.add(sender=sender, subject=subject, text=" ".join(text), archived=chance.random() < 0.3)
    answered = 0
    for _ in range(300):
        words = " ".join(chance.choices(TYPED, k=chance.randint(1, 3)))
        query = FaxQuery(words=words, limit=chance.choice((1, 3, 20)), before=chance.choice((None, 15)))
        answered += short_words.find(database, query) is not None
        whole = [row["id"] for row in database.rows(*search.select(query))]
        assert [fax.id for fax in desk.store.faxes.search(query)] == whole, query
    assert 100 < answered < 300
