"""Faxes whose pages have words, and a spool to keep them in."""

import hashlib
from contextlib import contextmanager

from PIL import Image, ImageDraw, ImageFont

from ippfax.model.page import PlacedWord, Reading
from ippfax.model.user import User
from ippfax.services.inbox import Inbox
from ippfax.services.pages import Pages
from ippfax.storage.store import Store
from support import records
from support.pictures import SANS, at_dpi

# Tests must not starve on a busy machine, as a process of the lowest priority would.
READING = "[recognition]\nnice = 0\n"
ANN = User(name="ann", password_hash="", admin=False, mailboxes=("main",))
BOB = User(name="bob", password_hash="", admin=False, mailboxes=("sales",))


def letter(word, *, turned=0, head_line=None, lines=3):
    """A small page with one word of its own. It needs a clockwise turn of `turned` degrees to be read."""
    page = Image.new("L", (1300, 800), 255)
    text = [f"Please deliver the {word} before", "Monday morning, together with", "another invoice for our records."]
    for row, line in enumerate(text[:lines]):
        ImageDraw.Draw(page).text((200, 250 + 80 * row), line, 0, ImageFont.truetype(SANS, 46))
    page = page.rotate(turned, expand=True)
    if head_line:
        ImageDraw.Draw(page).text((60, 50), head_line, 0, ImageFont.truetype(SANS, 40))
    return at_dpi(page.point(lambda level: 255 * (level > 127)).convert("1"))


def reading(text, *, turn=0, is_sure=True):
    """Line N of the text is 20 points high, from 40 N points down, and each word takes 100 points of it."""
    lines = tuple(
        tuple(
            PlacedWord(text=word, left=20 + 100 * column, top=40 * row, right=110 + 100 * column, bottom=40 * row + 20)
            for column, word in enumerate(line.split())
        )
        for row, line in enumerate(text.splitlines(), 1)
    )
    return Reading(lines=lines, turn=turn, is_sure=is_sure, width=595, height=842)


class Spool:
    def __init__(self, folder):
        self.store = Store(folder)
        self.store.database.rows("PRAGMA synchronous = OFF")
        self.inbox = Inbox(self.store)
        self.pages = Pages(self.store, self.inbox)

    def add(self, document=b"a fax", *, text="", **fields):
        digest = hashlib.sha256(document).hexdigest()
        with self.store.spool.temporary() as path:
            path.write_bytes(document)
            return self.store.faxes.add(
                records.fax(sha256=digest, received_sha256=digest, **fields), text=text, document=path
            )


@contextmanager
def spool(folder):
    made = Spool(folder)
    try:
        yield made
    finally:
        made.store.close()
