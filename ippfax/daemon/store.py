"""Everything that a receiver keeps. The daemon and the commands that work on its data folder open it here."""

import os
from pathlib import Path

from ippfax.daemon.database import Database
from ippfax.daemon.inbox import Inbox
from ippfax.daemon.spool import Spool
from ippfax.daemon.users import Users
from ippfax.pdfis.errors import Error

DATABASE = "spool.sqlite"


class Store:
    def __init__(self, root: Path) -> None:
        if (
            hasattr(os, "geteuid")
            and (root / DATABASE).exists()
            and (owner := (root / DATABASE).stat().st_uid) != os.geteuid()
        ):
            # Files that root made in it would lock the daemon out.
            raise Error(f"{root} belongs to another user: run this as that user, with sudo -u '#{owner}'")
        self.spool = Spool(root)
        self.spool.create()
        self.database = Database(self.spool.root / DATABASE)
        self.inbox = Inbox(self.database, self.spool)
        self.users = Users(self.database)

    def close(self) -> None:
        self.database.close()
