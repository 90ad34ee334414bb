"""Senders whose faxes the office does not want.

Nearly all that a sender is known by is its own word, and one address can stand for a whole print server. So a block
refuses nothing that can be kept: the fax is filed in the trash, unprinted, where a wanted one can be restored.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ippfax.common.text import clean
from ippfax.model import times
from ippfax.model.audit import Action
from ippfax.model.block import Block, BlockKind, Sender
from ippfax.model.fax import Fax
from ippfax.model.mailbox import check_mailbox
from ippfax.model.user import User
from ippfax.pdfis.errors import Invalid
from ippfax.services import access, senders
from ippfax.services.errors import NotAllowed, NotFound
from ippfax.services.inbox import Inbox
from ippfax.storage.store import Store

_MAX_BLOCKS = 2000  # For one mailbox, or for all. Each fax that comes is compared with them.
MAX_REASON_CHARACTERS = 200


class NoSuchBlock(NotFound):
    """It has been lifted, or is for a mailbox that the user does not see."""

    def __init__(self, block_id: int) -> None:
        super().__init__(f"there is no block {block_id}")


class Blocking:
    """Every method may wait for the disk."""

    def __init__(self, store: Store, inbox: Inbox, country: str | None) -> None:
        self._store = store
        self._inbox = inbox
        self._country = country

    def all(self, user: User) -> list[Block]:
        """Those that the user may lift, oldest first."""
        return [block for block in self._store.blocks.all() if access.may_block_in(user, block.mailbox)]

    def senders_of(self, fax: Fax) -> list[Sender]:
        """What its sender can be blocked by, the narrowest first."""
        return senders.of_fax(fax, self._country)

    def block(self, user: User, sender: Sender, *, mailboxes: Sequence[str] = (), reason: str = "") -> list[Block]:
        """Gives a block for each mailbox, new or not. Without any it is for all that the user sees."""
        sender = senders.checked(sender, self._country)
        if len(reason) > MAX_REASON_CHARACTERS:
            raise Invalid(f"a reason can have at most {MAX_REASON_CHARACTERS} characters")
        scopes: Sequence[str | None] = [check_mailbox(name) for name in mailboxes]
        if not scopes:
            scopes = [None] if access.may_block_in(user, None) else user.mailboxes
        if not scopes:
            raise NotAllowed("you have no mailbox to block a sender for")
        if not all(access.may_block_in(user, scope) for scope in scopes):
            raise NotAllowed("you can block a sender only for your own mailboxes")
        draft = Block(sender=sender, mailbox=None, time=times.now(), user=user.name, reason=clean(reason, None))
        with self._store.atomically():
            return [self._add(user, replace(draft, mailbox=scope)) for scope in dict.fromkeys(scopes)]

    def sender_to_block(self, user: User, fax_id: int) -> Sender:
        """The narrowest that a fax has. An address is never chosen for a person, since it may be a print server's."""
        known = self.senders_of(self._inbox.get(user, fax_id, or_in_trash=True).fax)
        if not known:
            raise Invalid(f"nothing is known of the sender of fax {fax_id} by which to block it")
        if known[0].kind is BlockKind.ADDRESS:
            raise Invalid(f"fax {fax_id} has only {known[0]}, which many senders may share: name it to block them all")
        return known[0]

    def lift(self, user: User, block_ids: Iterable[int]) -> list[Block]:
        """If one is refused, none is lifted. The faxes that they have caught stay in the trash."""
        with self._store.atomically():
            by_id = {block.id: block for block in self.all(user)}
            lifted = []
            for block_id in dict.fromkeys(block_ids):
                if block_id not in by_id:
                    raise NoSuchBlock(block_id)
                self._store.blocks.remove(by_id[block_id])
                self._store.audit.record(user, Action.UNBLOCK, detail=_described(by_id[block_id]))
                lifted.append(by_id[block_id])
        return lifted

    def stopping(self, fax: Fax) -> Block | None:
        """The block that an arriving fax falls under, if any does."""
        blocks = [block for block in self._store.blocks.all() if block.mailbox in (None, fax.mailbox)]
        if not blocks:
            return None  # So that a receiver without blocks never loads the library of telephone numbers for them.
        known = self.senders_of(fax)
        for block in blocks:
            if any(senders.covers(block.sender, sender, self._country) for sender in known):
                return block
        return None

    def record_catch(self, block: Block, fax_id: int | None) -> None:
        """Without an id, the fax was refused."""
        with self._store.atomically():
            self._store.blocks.count_catch(block)
            if fax_id is not None:
                self._store.audit.record(access.RECEIVER, Action.DELETE, fax=fax_id, detail=f"by block {block.id}")

    def _add(self, user: User, block: Block) -> Block:
        existing = [each for each in self._store.blocks.all() if each.mailbox == block.mailbox]
        if same := next((each for each in existing if each.sender == block.sender), None):
            return same
        if len(existing) >= _MAX_BLOCKS:
            raise Invalid(f"{block.scope} has {_MAX_BLOCKS:,} blocks already: lift some first")
        added = self._store.blocks.add(block)
        self._store.audit.record(user, Action.BLOCK, detail=_described(added))
        return added


def as_caught(fax: Fax, block: Block) -> Fax:
    why = f"{block.user} has blocked {block.sender}"
    return replace(fax, deleted=times.now(), deleted_by=access.RECEIVER.name, blocked=why)


def _described(block: Block) -> str:
    return f"block {block.id}: {block.sender}, for {block.scope}"
