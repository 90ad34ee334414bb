"""What is kept beside a fax's pages: their text, and which way up they are shown."""

import json
import sqlite3
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import astuple

from ippfax.model.fax import Fax
from ippfax.model.match import Match
from ippfax.model.page import PAGE_BREAK, FaxText, Page, PlacedWord, Reading, ReadingState
from ippfax.storage import full_text
from ippfax.storage.database import Database
from ippfax.storage.readings import ReadingQueue

# A fax is one row of the index, and writing it keeps other writers waiting. Past this, only new words are added.
_MAX_INDEXED_CHARACTERS = 4_000_000


class PageRepository:
    """A fax may be purged at any moment, and nothing is then written for it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.queue = ReadingQueue(database)

    def text(self, fax: Fax, numbers: range) -> FaxText:
        query = """SELECT pages.*, text FROM pages LEFT JOIN page_texts USING (fax, number)
                   WHERE fax = :fax AND number >= :start AND number < :stop"""
        found = self._database.rows(query, {"fax": fax.id, "start": numbers.start, "stop": numbers.stop})
        rows = {row["number"]: row for row in found}
        carried = self._carried(fax)
        unread = ReadingState.WAITING if self.queue.edition() else ReadingState.OFF
        pages = (_page(number, rows.get(number), carried.get(number, ""), unread) for number in numbers)
        return FaxText(pages=tuple(pages), unplaced=carried.get(None, ""))

    def turns(self, fax_id: int) -> dict[int, int]:
        """Of the pages that are not shown as they came."""
        query = """SELECT number, coalesce(chosen_turn, read_turn * is_sure) AS turn FROM pages
                   WHERE fax = :fax AND turn"""
        return {row["number"]: row["turn"] for row in self._database.rows(query, {"fax": fax_id})}

    def reading(self, fax_id: int, number: int) -> Reading | None:
        query = "SELECT * FROM pages JOIN page_texts USING (fax, number) WHERE fax = :fax AND number = :number"
        row = self._database.row(query, {"fax": fax_id, "number": number})
        if row is None:
            return None
        lines = tuple(
            tuple(
                PlacedWord(text=text, left=left, top=top, right=right, bottom=bottom)
                for text, left, top, right, bottom in line
            )
            for line in json.loads(zlib.decompress(row["places"]))
        )
        is_sure = bool(row["is_sure"])
        return Reading(lines=lines, turn=row["read_turn"], is_sure=is_sure, width=row["width"], height=row["height"])

    def match(self, fax: Fax, words: str) -> Match | None:
        """On the first page that has the most of the words. Text that came with the fax is preferred."""
        needles = full_text.needles(words)
        if not needles:
            return None
        most, page, text = self._best_recognised(fax.id, needles)
        is_carried = False
        for number, carried in self._carried(fax).items():
            count = full_text.count_needles(carried, needles)
            is_as_good = count == most and not is_carried and number is not None and number <= (page or 0)
            if count > most or is_as_good:
                most, page, text, is_carried = count, number, carried, True
            if is_carried and most == len(needles):
                break
        if not most:
            return None
        return Match(page=page, pieces=full_text.excerpt(text, needles))

    def choose_turns(self, fax_id: int, turns: Mapping[int, int]) -> None:
        """A page that could not be made out is read again, the way up that the person has chosen."""
        statement = """INSERT INTO pages (fax, number, chosen_turn) SELECT id, :number, :turn FROM faxes WHERE id = :fax
                       ON CONFLICT (fax, number) DO UPDATE SET
                           chosen_turn = :turn,
                           edition = CASE WHEN is_sure OR read_turn = :turn THEN edition END"""
        with self._database.transaction() as transaction:
            values = ({"fax": fax_id, "number": number, "turn": turn} for number, turn in turns.items())
            transaction.executemany(statement, values)
            self.queue.reopen(fax_id)

    def store(self, fax_id: int, readings: Mapping[int, Reading], *, edition: str = "", index: bool = True) -> None:
        """Keep what has been read on some pages, by their numbers. With `index`, the fax is found by it at once."""
        rows = [_row(fax_id, number, reading, edition) for number, reading in readings.items()]
        with self._database.transaction() as transaction:
            if not self._exists(fax_id):
                return
            transaction.executemany(
                """INSERT INTO pages (fax, number, edition, read_turn, is_sure, width, height)
                   VALUES (:fax, :number, :edition, :turn, :is_sure, :width, :height)
                   ON CONFLICT (fax, number) DO UPDATE SET
                       edition = :edition, error = NULL, read_turn = :turn, is_sure = :is_sure,
                       width = :width, height = :height""",
                rows,
            )
            transaction.executemany(
                """INSERT OR REPLACE INTO page_texts (fax, number, folded, text, places)
                   VALUES (:fax, :number, :folded, :text, :places)""",
                rows,
            )
            if index:
                self.index(fax_id)

    def store_texts(self, fax_id: int, texts: Iterable[str]) -> None:
        """Keep a text for each page from the first on, without the places of its words."""
        readings = {}
        for number, text in enumerate(texts, 1):
            lines = ((PlacedWord(text=line, left=0, top=0, right=0, bottom=0),) for line in text.splitlines())
            readings[number] = Reading(lines=tuple(lines))
        self.store(fax_id, readings)

    def store_failure(self, fax_id: int, numbers: Iterable[int], error: str, *, edition: str) -> None:
        """What was read on these pages before is kept."""
        statement = """INSERT INTO pages (fax, number, edition, error)
                       SELECT id, :number, :edition, :error FROM faxes WHERE id = :fax
                       ON CONFLICT (fax, number) DO UPDATE SET edition = :edition, error = :error"""
        values = {"fax": fax_id, "edition": edition, "error": error}
        with self._database.transaction() as transaction:
            transaction.executemany(statement, (values | {"number": number} for number in numbers))

    def index(self, fax_id: int) -> None:
        """Let a search find the fax by the text that came with it, and by all that has been read so far."""
        key = {"fax": fax_id}
        with self._database.transaction() as transaction:
            # Until now, the index has had the only copy of the text that came with the fax.
            transaction.execute(
                "INSERT OR IGNORE INTO carried_texts (fax, text) SELECT rowid, text FROM words WHERE rowid = :fax", key
            )
            read = transaction.execute("SELECT text FROM page_texts WHERE fax = :fax ORDER BY number", key)
            text = _for_index([self._carried_text(fax_id), *(row["text"] for row in read)])
            transaction.execute(
                "UPDATE words SET text = :text WHERE rowid = :fax AND text != :text", key | {"text": text}
            )

    def _exists(self, fax_id: int) -> bool:
        return self._database.row("SELECT 1 FROM faxes WHERE id = :fax", {"fax": fax_id}) is not None

    def _carried_text(self, fax_id: int) -> str:
        query = """SELECT coalesce((SELECT text FROM carried_texts WHERE fax = :fax),
                                   (SELECT text FROM words WHERE rowid = :fax), '')"""
        return full_text.as_written(self._database.rows(query, {"fax": fax_id})[0][0])

    def _carried(self, fax: Fax) -> dict[int | None, str]:
        """By the page or, if that is not known, under None."""
        text = self._carried_text(fax.id)
        if fax.pages == 1:
            return {1: text.strip()}
        if not 0 < text.count(PAGE_BREAK) <= fax.pages:
            return {None: text.strip()}
        return {number: page.strip() for number, page in enumerate(text.split(PAGE_BREAK), 1)}

    def _best_recognised(self, fax_id: int, needles: list[str]) -> tuple[int, int | None, str]:
        """How many of the needles the best page has, its number, and its text."""
        values: dict[str, object] = {f"needle{index}": needle for index, needle in enumerate(needles)}
        count = " + ".join(f"(instr(folded, :{name}) > 0)" for name in values)
        values["fax"] = fax_id
        select = f"SELECT {count} AS count, number, text FROM page_texts WHERE fax = :fax"
        # The first query stops at the first page that has them all.
        row = self._database.row(f"{select} AND count = {len(needles)} ORDER BY number LIMIT 1", values)
        if row is None and len(needles) > 1:
            row = self._database.row(f"{select} AND count ORDER BY count DESC, number LIMIT 1", values)
        if row is None:
            return 0, None, ""
        return row["count"], row["number"], row["text"]


def _page(number: int, row: sqlite3.Row | None, carried: str, unread: ReadingState) -> Page:
    if row is None:
        return Page(number=number, state=unread, carried=carried)
    state = unread
    if row["text"] is not None:
        state = ReadingState.READ
    if row["error"]:
        state = ReadingState.FAILED
    return Page(
        number=number,
        state=state,
        error=row["error"],
        recognised=row["text"] or "",
        carried=carried,
        found_turn=row["read_turn"] if row["is_sure"] else 0,
        chosen_turn=row["chosen_turn"],
        size=(row["width"], row["height"]) if row["width"] else None,
    )


def _row(fax_id: int, number: int, reading: Reading, edition: str) -> dict[str, object]:
    places = json.dumps([[astuple(word) for word in line] for line in reading.lines], separators=(",", ":"))
    return {
        "fax": fax_id,
        "number": number,
        "edition": edition,
        "turn": reading.turn,
        "is_sure": reading.is_sure,
        "width": reading.width,
        "height": reading.height,
        "folded": full_text.folded(reading.text),
        "text": reading.text,
        "places": zlib.compress(places.encode()),
    }


def _for_index(texts: list[str]) -> str:
    whole: list[str] = []
    further: dict[str, None] = {}
    size = 0
    for text in texts:
        size += len(text)
        if size <= _MAX_INDEXED_CHARACTERS:
            whole.append(text)
        else:
            further.update(dict.fromkeys(text.split()))
    return full_text.indexable("\n".join([*whole, *further]))
