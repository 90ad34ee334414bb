"""Everything that a receiver keeps. The daemon and the commands that work on its data folder open it here."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ippfax.pdfis.errors import Error
from ippfax.storage import layout
from ippfax.storage.address_book import AddressRepository
from ippfax.storage.alerts import AlertRepository
from ippfax.storage.audit import AuditRepository
from ippfax.storage.blocks import BlockRepository
from ippfax.storage.database import Database
from ippfax.storage.deliveries import DeliveryRepository
from ippfax.storage.faxes import FaxRepository
from ippfax.storage.jobs import JobRepository
from ippfax.storage.mailboxes import MailboxRepository
from ippfax.storage.notes import NoteRepository
from ippfax.storage.pages import PageRepository
from ippfax.storage.spool import Spool
from ippfax.storage.tokens import TokenRepository
from ippfax.storage.unfiled import UnfiledJobs
from ippfax.storage.users import UserRepository


class Store:
    """A data folder, as its spool and a repository for each kind of record. Opening it makes and migrates it."""

    def __init__(self, root: Path) -> None:
        _check_owner(root)
        layout.check_whole(root)
        self.spool = Spool(root, self._is_listed)
        self.spool.create()
        self.database = Database(self.spool.root / layout.DATABASE)
        self.deliveries = DeliveryRepository(self.database)
        self.faxes = FaxRepository(self.database, self.spool, self.deliveries)
        self.jobs = JobRepository(self.database, self.spool)
        self.unfiled = UnfiledJobs(self.spool.root)
        self.users = UserRepository(self.database)
        self.addresses = AddressRepository(self.database)
        self.alerts = AlertRepository(self.database)
        self.blocks = BlockRepository(self.database)
        self.notes = NoteRepository(self.database)
        self.pages = PageRepository(self.database)
        self.tokens = TokenRepository(self.database)
        self.audit = AuditRepository(self.database)
        self.mailboxes = MailboxRepository(self.database)

    @staticmethod
    def exists(root: Path) -> bool:
        return (root / layout.DATABASE).exists()

    @contextmanager
    def atomically(self) -> Iterator[None]:
        """Whatever the repositories change in the database inside this block is kept whole, or not at all."""
        with self.database.transaction():
            yield

    def close(self) -> None:
        self.database.close()

    def _is_listed(self, name: str) -> bool:
        return self.faxes.lists_document(name) or self.jobs.lists_document(name)


def _check_owner(root: Path) -> None:
    """Files that root made in the folder would lock the daemon out."""
    if not hasattr(os, "geteuid") or not Store.exists(root):
        return
    owner = (root / layout.DATABASE).stat().st_uid
    if owner != os.geteuid():
        raise Error(f"{root} belongs to another user: run this as that user, with sudo -u '#{owner}'")
