"""Dealing with faxes: marking, assigning, moving, archiving and notes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from ippfax.common import schema
from ippfax.common.text import clean
from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.fax import Fax
from ippfax.model.note import MAX_NOTE_CHARACTERS, Note
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import access
from ippfax.services.inbox import Inbox
from ippfax.services.mailboxes import Mailboxes
from ippfax.storage.store import Store

_MAX_NOTES = 100  # Of one fax. Each list that has the fax reads them all.


class CannotAssign(Invalid):
    """A user who does not exist and one who cannot see the fax get the same words."""

    def __init__(self, fax: Fax, name: str) -> None:
        super().__init__(
            f"fax {fax.id} cannot be assigned to {clean(name)}: no such user sees the mailbox {fax.mailbox}"
        )


@dataclass(kw_only=True)
class Outcome:
    """What an action has done, by the faxes' ids."""

    changed: list[int] = field(default_factory=list)
    unchanged: list[int] = field(default_factory=list)  # They were so already.
    remarks: list[str] = field(default_factory=list)  # What the person may not have expected.


class Triage:
    """Each action takes many faxes. If one is refused, none is changed. Every method may wait for the disk."""

    def __init__(self, store: Store, inbox: Inbox, mailboxes: Mailboxes) -> None:
        self._store = store
        self._inbox = inbox
        self._mailboxes = mailboxes

    def assignees(self, mailboxes: Iterable[str]) -> list[str]:
        """The users who see any of these mailboxes."""
        names = list(mailboxes)
        return [user.name for user in self._store.users.all() if any(access.may_see_mailbox(user, n) for n in names)]

    def known_mailboxes(self, user: User) -> list[str]:
        """Those that the user may be told of. A name can tell of a person or a case, so it is not all that exist."""
        return [name for name in self._mailboxes.names() if access.may_see_mailbox(user, name)]

    def check_mailbox(self, user: User, mailbox: str) -> str:
        """A name as it was typed, as that of a mailbox which exists."""
        target = mailbox.strip().lower()
        if not target:
            raise Invalid("name a mailbox")
        if target not in self._mailboxes.names():
            typed = clean(target)
            raise Invalid(f"there is no mailbox {typed!r}{schema.suggest(typed, self.known_mailboxes(user))}")
        return target

    def mark(self, user: User, fax_ids: Iterable[int], *, unread: bool) -> Outcome:
        if unread:
            return self._change(user, fax_ids, Action.MARK_UNREAD, lambda fax, _: fax.as_new())
        return self._change(user, fax_ids, Action.MARK_READ, lambda fax, _: replace(fax, unread=False))

    def archive(self, user: User, fax_ids: Iterable[int]) -> Outcome:
        """An archived fax has been dealt with, so it is not unread either."""
        return self._change(user, fax_ids, Action.ARCHIVE, lambda fax, _: replace(fax, archived=True, unread=False))

    def unarchive(self, user: User, fax_ids: Iterable[int]) -> Outcome:
        return self._change(user, fax_ids, Action.UNARCHIVE, lambda fax, _: replace(fax, archived=False))

    def assign(self, user: User, fax_ids: Iterable[int], name: str | None) -> Outcome:
        """None is nobody. A fax that is given to somebody else becomes unread, so that they notice it."""

        def change(fax: Fax, remarks: list[str]) -> Fax:
            if name is not None and not self._sees(name, fax.mailbox):
                raise CannotAssign(fax, name)
            if fax.assignee == name:
                return fax
            if fax.assignee not in (None, user.name):
                remarks.append(f"fax {fax.id} had been assigned to {fax.assignee}")
            if name not in (None, user.name):
                fax = fax.as_new()
            return replace(fax, assignee=name)

        return self._change(user, fax_ids, Action.ASSIGN, change, detail=lambda _: f"to {name or 'nobody'}")

    def move(self, user: User, fax_ids: Iterable[int], mailbox: str) -> Outcome:
        """A fax may be handed to a mailbox that the user does not see. It is unread there, and is not routed again."""
        target = self.check_mailbox(user, mailbox)

        def change(fax: Fax, remarks: list[str]) -> Fax:
            if fax.mailbox == target:
                return fax
            if fax.assignee and not self._sees(fax.assignee, target):
                remarks.append(f"fax {fax.id} is no longer assigned to {fax.assignee}, who does not see {target}")
                fax = replace(fax, assignee=None)
            return replace(fax.as_new(), mailbox=target, moved_from=fax.addressed_to)

        return self._change(user, fax_ids, Action.MOVE, change, detail=lambda fax: f"from {fax.mailbox} to {target}")

    def add_note(self, user: User, fax_ids: Iterable[int], text: str) -> Outcome:
        note = Note(time=times.now(), user=user.name, text=_note_text(text))
        outcome = Outcome()
        with self._store.atomically():
            for entry in self._inbox.get_each(user, fax_ids):
                fax, notes = entry.fax, entry.office_notes
                if notes and (notes[-1].user, notes[-1].text) == (note.user, note.text):  # A form that came twice.
                    outcome.unchanged.append(fax.id)
                    continue
                if len(notes) >= _MAX_NOTES:
                    raise Invalid(f"fax {fax.id} has {_MAX_NOTES} notes, and can take no more")
                self._store.notes.add(fax, note)
                self._store.audit.record(user, Action.NOTE, fax=fax.id)
                outcome.changed.append(fax.id)
        return outcome

    def _change(
        self,
        user: User,
        fax_ids: Iterable[int],
        action: Action,
        change: Callable[[Fax, list[str]], Fax],
        detail: Callable[[Fax], str] = lambda _: "",
    ) -> Outcome:
        """The faxes are read inside the transaction, so that of two people the later acts on what the earlier left."""
        outcome = Outcome()
        with self._store.atomically():
            for entry in self._inbox.get_each(user, fax_ids):
                changed = change(entry.fax, outcome.remarks)
                if changed == entry.fax:
                    outcome.unchanged.append(changed.id)
                    continue
                self._store.faxes.update(changed)
                self._store.audit.record(user, action, fax=changed.id, detail=detail(entry.fax))
                outcome.changed.append(changed.id)
        return outcome

    def _sees(self, name: str, mailbox: str) -> bool:
        user = self._store.users.get(clean(name))
        return user is not None and user.name == name and access.may_see_mailbox(user, mailbox)


def _note_text(typed: str) -> str:
    """It keeps its lines, and loses what a terminal would obey."""
    lines = typed.strip().splitlines()
    if len("\n".join(lines)) > MAX_NOTE_CHARACTERS:
        raise Invalid(f"a note can have at most {MAX_NOTE_CHARACTERS:,} characters")
    text = "\n".join(clean(line, None) for line in lines).strip()
    if not text:
        raise Invalid("the note is empty")
    return text
